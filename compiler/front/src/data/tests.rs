use raylc_core::distribution::exponential;
use raylc_core::random::{below, stream};

fn column(table: &str, name: &str) -> Result<Vec<f64>, String> {
    let read = super::column(table, name)?;
    assert_eq!(read.warnings, [""; 0], "{table}");
    Ok(read.values)
}

#[test]
fn every_dialect_gives_the_same_values() {
    for table in [
        "id,Wait time\na,0.25\nb,1500\n",
        "id;Wait time\na;0,25\n\n;\nb;1.500\n",
        "id\tWAIT  TIME \na\t 0.25\nb\t1,500",
        "Wait time\nExported today\n\nid,wait_time,note\na,\"0,25\",\"two\nlines\"\nc,,\nb,1 500,\n",
        "sep=;\nid;Wait time;\na;2,5E-1;\nid;Wait time;\nb;+1500;\n",
        "Wait time\n0,25\n1500\n",
        "id,Wait time\r\na,.25\r\nb,1500.\r\n",
    ] {
        assert_eq!(column(table, "Wait time"), Ok(vec![0.25, 1500.0]), "{table}");
    }
}

#[test]
fn an_exact_heading_wins_over_one_in_another_case() {
    assert_eq!(column("T,t\n1.125,2.125\n", "t"), Ok(vec![2.125]));
}

#[test]
fn a_doubtful_table_is_refused_with_its_row() {
    for (table, complaint) in [
        ("id,t\na,1\n\n\nb,n/a\n", "row 5 has \"n/a\", which is not a number"),
        ("t\n1e−3\n", "a Unicode minus `−` (U+2212)"),
        ("t\n“1.5”\n", "a curly quote `“` (U+201C)"),
        ("“id”,“t”\na,1\n", "a curly quote"),
        ("t\nNaN\n", "row 2 has \"NaN\""),
        ("t\n1.2.3\n", "row 2 has \"1.2.3\""),
        ("id;t\na;1.234\n", "row 2 has \"1.234\", which could be 1.234 or 1234"),
        ("t\n1,234\n", "could be 1234 or 1.234"),
        ("id;t\na;0.5\nb;0,5\n", "row 2 has \"0.5\", with a decimal point, but row 3"),
        ("id,t\na,0,5\n", "row 2 has 3 cells"),
        ("id,t\na,1\nTotal,7\n", "row 3 (\"Total\", 7)"),
        ("id,t\na,1\nb,4\nc,2\nSum,7\n95th percentile,3.8\n", "row 6 (\"95th percentile\", 3.8)"),
        ("t,note\n1,\"open\n2,b\n3,c\n", "row 2 has a quote"),
        ("t,t\n1,2\n", "2 columns called"),
        ("id,t\n", "no values"),
        ("Title\nid;time\na;1,5\n", "the headings in row 2 are \"id\", \"time\""),
        ("", "no row of headings"),
    ] {
        let message = column(table, "t").unwrap_err();
        assert!(message.contains(complaint), "{table}: {message}");
    }
}

/// Rows are parted by spaces, and a summary starts with `!`.
#[test]
fn summaries_are_skipped_and_named() {
    for rows in [
        "a,1 !Total,1",
        "Mo,1 Mo,2 !Mo_Total,3 Tu,4 !Tu_Total,4 !,7",
        "a,1 b,2 !,3",
        "J1,1 J2,2 J3,3 !Samtals,6",
        "a,1 a,2 !Avg,1.5 !Max,2 b,3 b,5 !Avg,4 !Max,5",
        "a,4 a,6 !,10 b,3 b,8 !,21 c,5 c,2 !,28",
        "a,4 b,9 c,2 d,6 !Avg,5.25 !Max,9 !Min,2 !Median,5 !Count,4 !StDev,2.99",
        "a,1.33 b,2.33 c,4.33 !Gesamt,8.00 !Mittelwert,2.7",
        "!All,17.7 a,4.2 b,9.9 c,3.6",
        "!Total,21 !Mo_sum,10 a,4 a,6 !Tu_sum,11 b,3 b,8",
        "!Total,21 a,4 a,6 !Subtotal,10 b,3 b,8 !Subtotal,11",
        "1,4 2,9 3,2 !Yfirlit,15 !Meðaltal,5",
        "a,4.2 b,9.9 c,3.6 d,7.1 !Samtals,24.8",
        "a,4.2 Max,1.9 ,3.6 d,7.1 !Total,16.8",
        "x,4.2 x,9.9 x,3.6 !x,17.7 x,7.1 x,2.5 x,3.3 !x,12.9 !x,30.6",
        "x,4.2 x,9.9 x,3.6 x,7.1 x,2.5 !x,5.46 !x,9.9 !x,2.5",
        "a,2 a,5 !a_avg,3.5 b,1 b,8 !b_avg,4.5 c,3 c,4 !c_avg,3.5",
    ] {
        let value = |row: &str| row.rsplit(',').next().unwrap().parse::<f64>().unwrap();
        let measured: Vec<f64> = rows.split(' ').filter(|row| !row.starts_with('!')).map(value).collect();
        let lines: Vec<String> = rows.split(' ').map(|row| row.replace('!', "").replace('_', " ")).collect();
        let swapped = lines.iter().map(|line| line.rsplit(',').collect::<Vec<_>>().join(","));
        let swapped = swapped.collect::<Vec<_>>().join("\n");
        for table in [format!("id,t\n{}", lines.join("\n")), format!("t,id\n{swapped}")] {
            let read = super::column(&table, "t").unwrap_or_else(|error| panic!("{table}: {error}"));
            assert_eq!(read.values, measured, "{table}");
            for (row, _) in (2..).zip(rows.split(' ')).filter(|(_, row)| row.starts_with('!')) {
                assert!(read.warnings[0].contains(&format!("row {row} (")), "{table}: {:?}", read.warnings);
            }
        }
    }
}

#[test]
fn coincidences_are_measurements() {
    for rows in [
        "a,1 b,2 c,3",
        "a,10 b,20 c,30",
        "J1,1 J2,2 J3,3 J4,6",
        "a,2 b,2 c,2 d,2",
        "a,0 b,0 c,0 d,0",
        "a,1 b,1 c,2 d,3 e,5 f,8",
        "a,4.2 b,9.9 c,3.6 d,9.9",
        "a,4 b,6 c,5",
        "Ann,4 Max,2 Bob,7 Max,7",
        "Ann,4 Bob,7 Max,3",
        "min,4 min,7 min,4",
        "a,4 ,9 c,2 d,6",
    ] {
        let values = column(&format!("id,t\n{}", rows.replace(' ', "\n")), "t").unwrap();
        assert_eq!(values.len(), rows.split(' ').count(), "{rows}");
    }
}

#[test]
fn a_row_in_doubt_is_kept_and_named() {
    let read = super::column("t\n1\n2\n3\n6\n", "t").unwrap();
    assert_eq!(read.values, [1.0, 2.0, 3.0, 6.0]);
    assert!(read.warnings[0].contains("drawn as a measurement: row 5 (6, the sum of 3 rows)"), "{read:?}");
}

/// The shares of random tables that lose a row, and that get any message.
fn shares_remarked_on(has_total: bool) -> [f64; 2] {
    const TABLES: usize = 5000;
    let random = &mut stream(1, 0);
    let mut counts = [0, 0];
    for _ in 0..TABLES {
        let rows = [5, 8, 12, 30, 100][below(random, 5)];
        let decimals = below(random, 3);
        let scale = [3.0, 20.0][below(random, 2)];
        let lacks_labels = below(random, 4) == 0;
        let mut table = "id,t\n".to_owned();
        let mut total = 0.0;
        for _ in 0..rows {
            let value = 1.0 + scale * exponential(random);
            let label = if lacks_labels && below(random, 10) == 0 { "" } else { "job" };
            table += &format!("{label},{value:.decimals$}\n");
            total += value;
        }
        table.extend(has_total.then(|| format!("job,{total:.decimals$}\n")));
        let read = super::column(&table, "t");
        counts[0] +=
            usize::from(!read.as_ref().is_ok_and(|read| read.values.len() == rows + usize::from(has_total)));
        counts[1] += usize::from(!read.is_ok_and(|read| read.warnings.is_empty()));
    }
    counts.map(|count| count as f64 / TABLES as f64)
}

#[test]
fn random_measurements_are_kept_and_their_total_is_not() {
    let [lost, warned] = shares_remarked_on(false);
    let [skipped, noticed] = shares_remarked_on(true);
    println!("measurements: {lost} lost, {warned} warned of; totals: {skipped} skipped, {noticed} noticed");
    assert!(lost < 0.003 && warned < 0.03 && skipped > 0.8 && noticed > 0.95);
}
