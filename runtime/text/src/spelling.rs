//! The known name that an unknown one may be a slip for, by the Damerau-Levenshtein distance.

/// Comparing two words takes the product of their lengths.
const LONGEST_SLIP: usize = 100;

fn edits(word: &str, candidate: &str) -> usize {
    strsim::damerau_levenshtein(&word.to_lowercase(), &candidate.to_lowercase())
}

/// The first of the nearest candidates, if it differs in no more than a third of the letters of `word`.
pub fn first_closest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let length = word.chars().count();
    if length > LONGEST_SLIP {
        return None;
    }
    let nearest = candidates.into_iter().min_by_key(|candidate| edits(word, candidate))?;
    (edits(word, nearest) <= length.div_ceil(3)).then_some(nearest)
}

/// As [`first_closest`], for a fix that an editor may apply: the order of the candidates does not matter,
/// and the fix is another word that keeps some of this one.
pub fn closest<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let length = word.chars().count();
    let is_comparable =
        |candidate: &&str| *candidate != word && candidate.len().abs_diff(word.len()) <= length;
    let mut candidates: Vec<&str> = candidates.into_iter().filter(is_comparable).collect();
    candidates.sort_unstable();
    first_closest(word, candidates).filter(|nearest| edits(word, nearest) < length)
}

/// The end of a message about an unknown name: the nearest known one, or else what there is.
pub fn did_you_mean(unknown: &str, known: &[impl AsRef<str>]) -> String {
    match first_closest(unknown, known.iter().map(AsRef::as_ref)) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "the model has none".into(),
        None => format!("there are {}", some_of(known)),
    }
}

/// The first few names in backticks, and how many more there are.
pub fn some_of(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{}`", name.as_ref())).collect();
    let rest = if names.len() > SHOWN { format!(" and {} more", names.len() - SHOWN) } else { String::new() };
    shown.join(", ") + &rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_may_change_case_or_swap_letters() {
        assert_eq!(closest("Lenght", ["width", "length"]), Some("length"));
        assert_eq!(closest("depth", ["length"]), None);
    }

    #[test]
    fn a_fix_keeps_some_of_the_word_whatever_the_order() {
        assert_eq!(first_closest("ab", ["ad", "ac"]), Some("ad"));
        assert_eq!(closest("ab", ["ad", "ab", "ac"]), Some("ac"));
        assert_eq!(closest("x", ["n"]), None);
    }

    #[test]
    fn without_a_near_name_the_known_ones_are_listed() {
        assert_eq!(did_you_mean("rte", &["rate", "size"]), "did you mean `rate`?");
        assert_eq!(did_you_mean("other", &["rate", "size"]), "there are `rate`, `size`");
        assert_eq!(did_you_mean("other", &[""; 0]), "the model has none");
    }
}
