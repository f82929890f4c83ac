//! The `raylc` program.

mod cli;

use raylc_core::memory::ExitOnExhaustion;
use std::process::ExitCode;

/// The front end makes many small allocations, and an editor waits for it at every keystroke.
#[global_allocator]
static ALLOCATOR: ExitOnExhaustion<mimalloc::MiMalloc> = ExitOnExhaustion(mimalloc::MiMalloc);

fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(raylc::STACK_BYTES).spawn(cli::main) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        // Under a tight cap on address space, the main thread's stack still serves any ordinary model.
        Err(_) => cli::main(),
    }
}
