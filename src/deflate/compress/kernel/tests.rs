use fastrand::Rng;

use super::*;

fn finds_runs(kernel: impl Kernel) {
    let mut rng = Rng::with_seed(4);
    for _ in 0..2000 {
        let (mut comparisons, mut starts, mut ends) = ([0; LANES], [0; LANES], [0; LANES]);
        for lane in 0..LANES {
            let first: Probe = std::array::from_fn(|_| rng.u8(..));
            let mut second = first;
            (0..rng.u8(..4)).for_each(|_| second[rng.usize(..PROBE)] ^= 1 << rng.u8(..8));
            let differs = |&index: &usize| first[index] != second[index];
            assert_eq!(kernel.agreement(&first, &second), (0..PROBE).find(differs).unwrap_or(PROBE));
            comparisons[lane] = kernel.compare(&first, &second);
            starts[lane] = (0..MOST_SKIPPED).rfind(differs).map_or(0, |index| index as u16 + 1);
            ends[lane] = (MOST_SKIPPED..PROBE).find(differs).unwrap_or(PROBE) as u16;
        }
        let runs = kernel.run(|| kernel.runs(&comparisons));
        assert_eq!((runs.start.values(), runs.end.values()), (starts, ends));
    }
}

#[test]
fn the_portable_kernel_finds_runs_of_equal_bytes() {
    finds_runs(Portable);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn the_avx2_kernel_agrees_with_the_portable_one() {
    fn every_operation(kernel: impl Kernel, inputs: &[Each<u16>; 4]) -> String {
        let [a, b, c, d] = inputs.each_ref().map(|values| kernel.load(values));
        let arithmetic = [a + b, a - b, a * b, a & b, a | b, !a, a.shift_right::<5>()];
        let choices = [a.min(b), a.max(b), a.equals(b), a.above(b), a.above(b).select(c, d)];
        format!(
            "{:?}",
            (
                arithmetic.map(Row::values),
                choices.map(Row::values),
                a.above(b).bits(),
                Row::join([a, b, c, d])
            )
        )
    }
    let mut rng = Rng::with_seed(5);
    for kernel in crate::cpu::Cpu::all().filter_map(Avx2::new) {
        finds_runs(kernel);
        for mask in [0xffff, 0x8001].repeat(200) {
            let inputs = [[(); LANES]; 4].map(|row| row.map(|()| rng.u16(..) & mask));
            assert_eq!(every_operation(kernel, &inputs), every_operation(Portable, &inputs));
        }
    }
}
