//! A look ahead at the memory that is left.

use libmimalloc_sys::{mi_free, mi_malloc};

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
        // SAFETY: the block is never used, and is freed once.
        unsafe {
            let block = mi_malloc(self.allowed.saturating_mul(Headroom::FACTOR));
            mi_free(block);
            !block.is_null()
        }
    }
}
