//! What the other cells of a row say about it: a word for a summary, or a look unlike the other rows.

use super::statistics::Statistic::{self, *};
use csv::StringRecord;
use std::collections::HashMap;
use std::sync::LazyLock;

/// In lower case. A word that is missing here only leaves its row to the arithmetic.
const WORDS: &[(Option<Statistic>, &str)] = &[
    (
        Some(Sum),
        "total totals subtotal subtotals sum sums all overall gesamt gesamtsumme gesamtergebnis summe \
        zwischensumme insgesamt ergebnis totale totali totaux totales somme somma suma soma totaal subtotaal som \
        totalt summa yhteensä razem celkem összesen toplam итого итог всего сумма разом σύνολο σ ∑ 合计 总计 小计 \
        合計 総計 總計 小計 합계 총계 소계 jumlah المجموع مجموع جمع",
    ),
    (
        Some(Mean),
        "mean average averages avg mittelwert mittel durchschnitt ø moyenne media média promedio \
        gemiddelde medel gennemsnit keskiarvo średnia průměr átlag ortalama среднее 平均 平均值 평균 میانگین",
    ),
    (Some(Median), "median médiane mediana mediaan p50 медиана 中位数 中央値"),
    (Some(Minimum), "min minimum mínimo minimo lowest shortest smallest минимум мин 最小 最小值"),
    (Some(Maximum), "max maximum máximo massimo highest longest largest максимум макс 最大 最大值"),
    (Some(Count), "count n anzahl nombre recuento conteggio aantal antal количество 计数 件数"),
    (Some(Deviation), "stdev stddev stdevp std sd deviation standardabweichung stabw écart desviación σ"),
    (Some(Variance), "var variance varianz varianza"),
    (None, "percentile quantile quartile q1 q3 p90 p95 p99 range mode iqr skewness kurtosis"),
];

/// A row that starts with just one of these is no measurement, whatever its value.
const PLAIN_LABELS: &[&str] = &["total", "totals", "grand total", "subtotal", "sum", "mean", "average"];

/// The cells beyond these are not looked at.
const MOST_COLUMNS: usize = 64;

#[derive(Clone, Debug)]
pub(in crate::data) struct Label {
    pub text: String,
    /// None for a summary that is not worked out here.
    pub(super) statistic: Option<Statistic>,
    pub(super) is_plain: bool,
}

impl Label {
    /// The first cell outside `column` that has a word for a summary.
    pub fn of(cells: &StringRecord, column: usize) -> Option<Self> {
        static MEANINGS: LazyLock<HashMap<&str, Option<Statistic>>> = LazyLock::new(|| {
            let words = WORDS
                .iter()
                .flat_map(|&(meaning, words)| words.split_whitespace().map(move |word| (word, meaning)));
            words.rev().collect()
        });
        let filled = cells.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty());
        filled.take(MOST_COLUMNS).enumerate().find_map(|(position, (own, cell))| {
            if own == column
                || cell.len() > 80
                || !cell.contains(|sign: char| sign.is_alphabetic() || sign == '∑')
            {
                return None;
            }
            let lower = cell.to_lowercase();
            let words = lower.split(|sign: char| !sign.is_alphanumeric() && sign != '∑');
            // In "total count" and "overall average" the other word tells what it is.
            let statistic =
                words.filter_map(|word| MEANINGS.get(word).copied()).min_by_key(|&it| it == Some(Sum))?;
            let is_plain = position == 0 && PLAIN_LABELS.contains(&lower.trim_end_matches(':'));
            Some(Self { text: cell.to_owned(), statistic, is_plain })
        })
    }
}

/// A bit for each column, set where the cell is filled, and where it has a digit.
#[derive(Clone, Copy, Debug)]
pub(in crate::data) struct Shape {
    filled: u64,
    numeric: u64,
}

impl Shape {
    pub fn of(cells: &StringRecord, column: usize) -> Self {
        let mut shape = Self { filled: 0, numeric: 0 };
        for (own, cell) in cells
            .iter()
            .map(str::trim)
            .enumerate()
            .take(MOST_COLUMNS)
            .filter(|&(position, _)| position != column)
        {
            let is_numeric = cell.contains(|sign: char| sign.is_ascii_digit());
            shape.filled |= u64::from(!cell.is_empty()) << own;
            shape.numeric |= u64::from(is_numeric) << own;
        }
        shape
    }

    /// Whether the row starts with a serial number, a date or the like, as a summary hardly does.
    pub(super) fn is_numbered(self) -> bool {
        self.numeric & 1 == 1
    }

    /// For each row, whether it lacks what most rows have: a cell, or a number or a date in it.
    pub(super) fn odd_ones(shapes: &[Self]) -> Vec<bool> {
        let usual = |bits: fn(&Self) -> u64| {
            let mut counts = [0; MOST_COLUMNS];
            for mut left in shapes.iter().map(bits) {
                while left != 0 {
                    counts[left.trailing_zeros() as usize] += 1;
                    left &= left - 1;
                }
            }
            (0..MOST_COLUMNS)
                .filter(|&column| 2 * counts[column] > shapes.len())
                .map(|column| 1 << column)
                .sum::<u64>()
        };
        let filled = usual(|shape| shape.filled);
        let numeric = usual(|shape| shape.numeric);
        shapes.iter().map(|shape| filled & !shape.filled != 0 || numeric & !shape.numeric != 0).collect()
    }
}
