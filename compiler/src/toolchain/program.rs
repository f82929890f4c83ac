//! What a simulator is made from, and the `main` that ties it together.

use super::Cpu;
use super::cache::key;
use raylc_front::Checked;

#[derive(Clone, Copy, Debug)]
pub struct Program<'a> {
    /// The library that the compiler generated.
    pub source: &'a str,
    /// This and the next two are the fields of the simulator's [`raylc_simulator::Origin`].
    pub files: &'a [(String, String)],
    pub constants: &'a [(String, String)],
    pub defaults: &'a [(String, String)],
    /// The model, whose graph is laid out only if the simulator has to be built.
    pub checked: &'a Checked,
}

impl Program<'_> {
    /// Changes with everything that the simulator is made from. The graph follows from the files.
    pub(super) fn cache_key(&self, cpu: Cpu) -> String {
        key([self.source, &texts_key([self.files, self.constants, self.defaults], cpu)])
    }

    pub(super) fn entry_call(&self, model: &str) -> String {
        let Self { files, constants, defaults, .. } = self;
        let graph = crate::graph::for_reports(self.checked);
        // The debug form of a string is a Rust literal, whatever the string holds.
        format!(
            "let origin = raylc_simulator::Origin {{
        files: &{files:?},
        constants: &{constants:?},
        defaults: &{defaults:?},
        graph: {graph:?},
    }};
    raylc_simulator::main({model}, origin)"
        )
    }

    pub(super) fn binary_source(&self, cpu: Cpu) -> String {
        // `main` does no work of its own, so no tuned instruction runs before the check.
        format!(
            "{}
fn main() -> std::process::ExitCode {{
    #[global_allocator]
    static ALLOCATOR: raylc_core::memory::ExitOnExhaustion<std::alloc::System> = raylc_core::memory::ExitOnExhaustion(std::alloc::System);
    #[inline(never)]
    fn simulate() -> std::process::ExitCode {{ {} }}
    raylc_cpu::require({:?});
    simulate()
}}
",
            self.source,
            self.entry_call("MODEL"),
            features(cpu)
        )
    }
}

/// Of a program's files, constants and defaults, for this processor.
pub(super) fn texts_key(lists: [&[(String, String)]; 3], cpu: Cpu) -> String {
    let lists = lists.map(|pairs| key(pairs.iter().flat_map(|(name, text)| [name, text])));
    key([key(lists), format!("{cpu:?}"), features(cpu)])
}

fn features(cpu: Cpu) -> String {
    if cpu == Cpu::Native { raylc_cpu::features().join(" ") } else { String::new() }
}
