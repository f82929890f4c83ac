//! Small blocks come from mimalloc and large ones from the system.
//!
//! The front end makes many small allocations, and an editor waits for it at every keystroke. But mimalloc
//! copies a large block to grow it and keeps the old one, with which solving the kanban system with four
//! cards took 135 MB in place of 87. The solvers budget their memory for the system's allocator.

use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::LazyLock;

const LARGE_BYTES: usize = 64 << 10;

pub struct BySize;

/// mimalloc reserves 1 GiB of address space at once, which a capped process needs for its model.
fn has_capped_address_space() -> bool {
    cfg_select! {
        target_os = "linux" => { rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() }
        _ => { false }
    }
}

#[inline(always)]
fn is_large(bytes: usize) -> bool {
    static LEAST: LazyLock<usize> =
        LazyLock::new(|| if has_capped_address_space() { 0 } else { LARGE_BYTES });
    bytes >= *LEAST
}

// SAFETY: a block's size says which allocator made it, by a line that never moves, and callers give that size back.
// Each call goes unchanged to that allocator, and a block that crosses the line is copied to the other.
unsafe impl GlobalAlloc for BySize {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { if is_large(layout.size()) { System.alloc(layout) } else { MiMalloc.alloc(layout) } }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe {
            if is_large(layout.size()) { System.alloc_zeroed(layout) } else { MiMalloc.alloc_zeroed(layout) }
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe {
            if is_large(layout.size()) {
                System.dealloc(block, layout)
            } else {
                MiMalloc.dealloc(block, layout)
            }
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (is_large(layout.size()), is_large(size)) {
            (true, true) => unsafe { System.realloc(block, layout, size) },
            (false, false) => unsafe { MiMalloc.realloc(block, layout, size) },
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

#[test]
fn a_block_keeps_its_contents_as_it_grows_and_shrinks_across_the_line() {
    let mut numbers = Vec::new();
    for number in 0..LARGE_BYTES as u32 {
        numbers.push(number);
    }
    assert!(numbers.iter().copied().eq(0..LARGE_BYTES as u32));
    numbers.truncate(100);
    numbers.shrink_to_fit();
    assert!(numbers.into_iter().eq(0..100));
}
