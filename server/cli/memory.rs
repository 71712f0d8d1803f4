//! The allocator. Where the system has no more memory to give, it ends the process with a sentence, not an abort.

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_void;
use std::io::Write;

use libmimalloc_sys::{mi_calloc, mi_free, mi_malloc, mi_option_set, mi_option_t, mi_realloc};
use mimalloc::MiMalloc;

/// `mi_option_purge_delay` in mimalloc.h, for which the bindings have no name. A test asks mimalloc for its name.
const PURGE_DELAY: mi_option_t = 15;

pub struct Allocator;

#[inline]
fn granted<T>(memory: *mut T) -> *mut T {
    if memory.is_null() { give_up() } else { memory }
}

#[cold]
fn give_up() -> ! {
    let message = b"error[too-large]: this model needs more memory than the system allows this process\n";
    let _ = std::io::stderr().write_all(message);
    std::process::exit(1)
}

// SAFETY: every call is passed on to mimalloc as it came.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}

/// Hands freed memory back to the system at once. That costs time, and lowers the peak of a large model by a fifth.
pub fn return_promptly() {
    // SAFETY: it stores a number, and no other thread of ours is running.
    unsafe { mi_option_set(PURGE_DELAY, 0) };
}

fn has(bytes: usize) -> bool {
    // SAFETY: the block is never used, and is freed once.
    unsafe {
        let block = mi_malloc(bytes);
        mi_free(block);
        !block.is_null()
    }
}

/// Makes this the allocator of tree-sitter too, and the one that is asked how much memory is left.
///
/// # Safety
/// Neither tree-sitter nor a second thread may have run yet.
pub unsafe fn share() {
    bcsl_base::headroom::PROBE.get_or_init(|| has);
    unsafe extern "C" fn malloc(size: usize) -> *mut c_void {
        granted(unsafe { mi_malloc(size) })
    }
    unsafe extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
        granted(unsafe { mi_calloc(count, size) })
    }
    unsafe extern "C" fn realloc(memory: *mut c_void, size: usize) -> *mut c_void {
        granted(unsafe { mi_realloc(memory, size) })
    }
    unsafe { tree_sitter::set_allocator(Some(tree_sitter::Allocator { malloc, calloc, realloc, free: mi_free })) };
}

#[cfg(test)]
mod tests {
    use std::ffi::{CStr, c_char};

    use super::*;

    unsafe extern "C" {
        fn mi_options_print_out(write: unsafe extern "C" fn(*const c_char, *mut c_void), argument: *mut c_void);
    }

    /// As mimalloc itself lists them, in the order of their numbers: `option 'verbose': 0`.
    fn options() -> Vec<String> {
        unsafe extern "C" fn append(text: *const c_char, listing: *mut c_void) {
            // SAFETY: mimalloc passes a C string, and the pointer that it was given below.
            unsafe { (*listing.cast::<String>()).push_str(&CStr::from_ptr(text).to_string_lossy()) };
        }
        let mut listing = String::new();
        // SAFETY: `append` is called only during this call, while `listing` lives.
        unsafe { mi_options_print_out(append, (&raw mut listing).cast()) };
        listing.lines().filter(|line| line.starts_with("option ")).map(|line| line.trim_end().into()).collect()
    }

    #[test]
    fn the_option_that_we_set_is_the_purge_delay() {
        return_promptly();
        assert_eq!(options()[PURGE_DELAY as usize], "option 'purge_delay': 0");
    }
}
