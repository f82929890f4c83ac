//! An allocator that ends the program in plain words when memory runs out, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout};
use std::io::Write;

pub struct ExitOnExhaustion<A>(pub A);

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        let message = "error: out of memory: the model's arrays, lists or queues need more than this process \
            may have\nhelp: each run under way has a copy of them, so fewer --threads may fit\n";
        // Held to the end, so that a second thread neither repeats the message nor races to exit.
        let mut stderr = std::io::stderr().lock();
        let _ = stderr.write_all(message.as_bytes());
        std::process::exit(1);
    }
    block
}

// SAFETY: every call goes unchanged to the allocator within, and nothing here unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for ExitOnExhaustion<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { self.0.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { self.0.dealloc(block, layout) }
    }
}
