mod cpu;
mod entry;
mod pool;

fn main() {}
