//! A panic reaches the caller, and leaves neither a result nor a checkpoint that misses a box.

use crate::problems::*;
use crate::scratch;
use abb::__private::generated::{Blueprint, Class, Kernel, Layout, Operations, Order, Sense};
use abb::{Interval, Problem, Progress};
use std::cell::Cell;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU8, Ordering};
use std::time::Duration;

#[track_caller]
fn assert_panics(problem: Problem) {
    let payload = catch_unwind(AssertUnwindSafe(|| problem.solve())).unwrap_err();
    assert_eq!(payload.downcast_ref(), Some(&"planted"));
}

/// Panics without printing.
fn planted() -> ! {
    resume_unwind(Box::new("planted"))
}

#[test]
fn in_an_observer() {
    let path = scratch("observer");
    let mut rounds = 0;
    let observer = |_: &Progress| {
        rounds += 1;
        if rounds == 2 { planted() } else { ControlFlow::Continue(()) }
    };
    assert_panics(shubert().threads(3).checkpoint(&path).checkpoint_every(Duration::ZERO).observe(observer));
    assert!(shubert().checkpoint(&path).node_limit(0).solve().unwrap().nodes() > 0);
    assert_solved(&shubert().checkpoint(&path).solve().unwrap(), least_product(3));
}

/// Where the kernel below panics: nowhere, on the other threads, or on the caller's.
static TRAP: AtomicU8 = AtomicU8::new(0);
const HELPERS: u8 = 1;
const CALLER: u8 = 2;

thread_local! {
    static ROLE: Cell<u8> = const { Cell::new(HELPERS) };
}

/// `x * y - x * y`, with derivatives so loose that the search does not end.
fn evaluate<A: Operations + ?Sized>(
    a: &A,
    order: Order,
    x: &[A::Number],
    at: &[u32],
    _: &[Interval],
    value: &mut A::Number,
    out: &mut [A::Number],
) {
    if TRAP.load(Ordering::Relaxed) == ROLE.get() {
        planted();
    }
    let product = a.mul(&x[at[0] as usize], &x[at[1] as usize]);
    a.store(value, &a.sub(&product, &product));
    for derivative in &mut out[..[0, 2, 5][order as usize]] {
        a.store_constant(derivative, Interval::new(-1.0, 1.0));
    }
}

/// Made without the macros, whose kernels cannot panic.
static BLUEPRINT: Blueprint = Blueprint {
    fingerprint: 1,
    variables: &["x", "y"],
    integers: &[],
    senses: &[Sense::Objective],
    kernels: &[Kernel {
        formula: "$0 * $1 - $0 * $1",
        class: Class::General,
        inputs: 2,
        constants: 0,
        curved: &[(0, 0), (1, 0), (1, 1)],
        optional: &[],
        float: evaluate,
        lanes: evaluate,
        narrow: |_, _, _, _, _| {},
        value: |a, _, _, _| a.constant(Interval::new(-1.0, 1.0)),
    }],
    terms: Layout { entries: &[2, 0, 1], rows: &[2] },
    factors: Layout { entries: &[2, 0, 1], rows: &[2] },
    outers: &[],
    known: &[],
    stages: &[],
    repeats: &[],
};

#[test]
fn in_a_worker() {
    ROLE.set(CALLER);
    for trap in [HELPERS, CALLER] {
        let (path, seen) = (scratch("worker"), Cell::new((0, 0, 0.0)));
        let record = |progress: &Progress| {
            seen.set((progress.nodes(), progress.open_boxes(), progress.lower_bound()));
            ControlFlow::Continue(())
        };
        let problem = || {
            let problem = abb::minimize(BLUEPRINT.objective(&[], []), vec![1.0..=2.0; 2]);
            problem.checkpoint(&path).checkpoint_every(Duration::ZERO).observe(record)
        };
        let arm = |progress: &Progress| {
            if progress.elapsed() > Duration::from_millis(20) {
                TRAP.store(trap, Ordering::Relaxed);
            }
            ControlFlow::Continue(())
        };
        assert_panics(problem().threads(3).node_limit(10_000_000).observe(arm));
        TRAP.store(0, Ordering::Relaxed);

        let last_whole_round = seen.take();
        problem().node_limit(0).solve().unwrap();
        assert_eq!(seen.get(), last_whole_round);
        assert!(last_whole_round.1 > 0 && last_whole_round.2 < 0.0);
    }
}
