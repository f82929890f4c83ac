//! A chain as files for other tools: its generator in Matrix Market form, and its states as CSV.

use crate::error::Error;
use crate::files;
use crate::output::{csv_row, rounded};
use raylc_estimate::solve::{Rate, SolvedChain};
use raylc_numeric::solve::KeptChain;
use raylc_numeric::states::{Rules, SuccessorGenerator};
use std::io::{self, Write};
use std::path::Path;

pub fn export(folder: &Path, chain: &SolvedChain) -> Result<(), Error> {
    files::write(&folder.join("generator.mtx"), "the generator", &mut |file| generator(chain, file))?;
    files::write(&folder.join("states.csv"), "the states", &mut |file| {
        states(&chain.kept, &chain.rules, file)
    })
}

fn generator(chain: &SolvedChain, file: &mut dyn Write) -> io::Result<()> {
    let states = chain.kept.chain.states;
    let entries: usize = (0..states).map(|target| chain.generator_column(target).len()).sum();
    writeln!(file, "%%MatrixMarket matrix coordinate real general\n{states} {states} {entries}")?;
    for target in 0..states {
        for Rate { source, rate } in chain.generator_column(target) {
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
