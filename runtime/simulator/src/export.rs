//! A chain as files for other tools: its generator in Matrix Market form, and its states as CSV.

use crate::error::Error;
use crate::files;
use crate::output::{csv_row, rounded};
use raylc_numeric::solve::KeptChain;
use raylc_numeric::states::{Rules, SuccessorGenerator};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

pub fn export(folder: &Path, kept: &KeptChain, rules: &Rules) -> Result<(), Error> {
    files::write(&folder.join("generator.mtx"), "the generator", &mut |file| generator(kept, file))?;
    files::write(&folder.join("states.csv"), "the states", &mut |file| states(kept, rules, file))
}

fn generator(kept: &KeptChain, file: &mut dyn Write) -> io::Result<()> {
    let matrix = &kept.chain.matrix;
    let states = kept.chain.states;
    let column = |target: usize| {
        let mut rates =
            BTreeMap::from_iter((matrix.exits[target] > 0.0).then(|| (target, -matrix.exits[target])));
        matrix.for_each_into(target, |source, rate| *rates.entry(source).or_default() += rate);
        rates
    };
    let entries: usize = (0..states).map(|target| column(target).len()).sum();
    writeln!(file, "%%MatrixMarket matrix coordinate real general\n{states} {states} {entries}")?;
    for target in 0..states {
        for (source, rate) in column(target) {
            writeln!(file, "{} {} {rate:e}", source + 1, target + 1)?;
        }
    }
    Ok(())
}

fn states(kept: &KeptChain, rules: &Rules, file: &mut dyn Write) -> io::Result<()> {
    let schema = rules.schema;
    let mut generator = SuccessorGenerator::new(rules);
    for state in 0..kept.chain.states {
        let words = generator.words_of(kept.keys.get(state));
        if state == 0 {
            let names = schema.state_elements(words).map(|element| element.name(schema));
            let header = ["state", "initial", "long run"].map(String::from).into_iter().chain(names);
            file.write_all(csv_row(&Vec::from_iter(header)).as_bytes())?;
        }
        let initial = rounded(kept.chain.initial[state], 17);
        let long_run = rounded(kept.long_run[state], 17);
        let mut cells = vec![(state + 1).to_string(), initial, long_run];
        cells.append(&mut schema.state_texts(words, usize::MAX));
        file.write_all(csv_row(&cells).as_bytes())?;
    }
    Ok(())
}
