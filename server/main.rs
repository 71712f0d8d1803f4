#[global_allocator]
static ALLOCATOR: bcsl::Allocator = bcsl::Allocator;

fn main() {
    // SAFETY: nothing else has run yet.
    unsafe { bcsl::main() }
}
