//! The one place where the compressor chooses a kernel for the processor.
//!
//! To add a kernel, implement [`Kernel`](super::kernel::Kernel) and [`EncodeKernel`] in the directory of
//! its architecture, and add an arm to [`with_kernel`]. The tests reach the kernels through the same
//! function, so they compare a new kernel with the portable one without any change.

use super::block::EncodeKernel;
use super::kernel::Portable;
use crate::cpu::Cpu;

/// Work that can be done with any kernel. It stands in for a closure, which cannot be generic.
pub trait KernelTask {
    fn run(self, kernel: impl EncodeKernel);
}

/// Runs `task` with the fastest kernel that `cpu` supports.
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables, reason = "only the portable kernel exists"))]
pub fn with_kernel(cpu: Cpu, task: impl KernelTask) {
    #[cfg(target_arch = "x86_64")]
    if let Some(kernel) = super::x86_64::Avx2::new(cpu) {
        return task.run(kernel);
    }
    task.run(Portable);
}
