//! The `raylc` program.

mod allocator;
mod cli;

use raylc_core::memory::ExitOnExhaustion;
use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: ExitOnExhaustion<allocator::BySize> = ExitOnExhaustion(allocator::BySize);

fn main() -> ExitCode {
    match std::thread::Builder::new().stack_size(raylc::STACK_BYTES).spawn(cli::main) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        // Under a tight cap on address space, the main thread's stack still serves any ordinary model.
        Err(_) => cli::main(),
    }
}
