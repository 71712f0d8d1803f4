//! A look ahead at the memory that is left.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

/// Tells whether a block of so many bytes can be had.
pub type Probe = fn(usize) -> bool;

/// A program with an allocator of its own sets this, since that may hold memory which the system counts as taken.
pub static PROBE: OnceLock<Probe> = OnceLock::new();

fn system_has(bytes: usize) -> bool {
    let Ok(layout) = Layout::array::<u8>(bytes.max(1)) else { return false };
    // SAFETY: the block is not empty, is never used, and is freed once.
    unsafe {
        // Else the compiler would leave out both calls.
        let block = std::hint::black_box(System.alloc(layout));
        if !block.is_null() {
            System.dealloc(block, layout);
        }
        !block.is_null()
    }
}

/// Tells a growing result in time that memory will run out, while there is still enough to write it.
#[derive(Default)]
pub struct Headroom {
    /// Up to this many bytes, the answer is known.
    allowed: usize,
}

impl Headroom {
    /// Counting, sorting or writing what is held takes several times its own room.
    const FACTOR: usize = 12;
    const ALWAYS_ALLOWED: usize = 1 << 20;

    /// Whether so many bytes may be held.
    #[inline]
    pub fn allows(&mut self, held: usize) -> bool {
        if held <= self.allowed.max(Headroom::ALWAYS_ALLOWED) {
            return true;
        }
        self.allowed = held + held / 4;
        let has = PROBE.get().copied().unwrap_or(system_has);
        has(self.allowed.saturating_mul(Headroom::FACTOR))
    }
}
