//! Two threads against one, on long searches and on a short one.

mod long;

use abb::Solution;

/// The median by time of `runs` runs on one thread, and of as many on two. The runs alternate.
fn compare(name: &str, runs: usize, solve: impl Fn(usize) -> Solution) {
    let mut solutions = [vec![], vec![]];
    for threads in [1, 2].repeat(runs) {
        solutions[threads - 1].push(solve(threads));
    }
    let [one, two] = solutions.map(|mut solutions| {
        solutions.sort_by_key(Solution::elapsed);
        solutions.swap_remove(runs / 2)
    });
    let (times, speedup) = ([one.elapsed(), two.elapsed()], one.elapsed().div_duration_f64(two.elapsed()));
    println!(
        "| {name} | {:.2?} | {:.2?} | {speedup:.2} | {} | {} |",
        times[0],
        times[1],
        one.nodes(),
        two.nodes()
    );
}

fn main() {
    println!(
        "| search | 1 thread | 2 threads | speedup | nodes on 1 | nodes on 2 |\n|---|---|---|---|---|---|"
    );
    for (index, (name, _, delta)) in long::cases().into_iter().enumerate() {
        let problem = || long::cases().into_iter().nth(index).unwrap().1;
        compare(name, 3, |threads| long::solve(problem().threads(threads), delta));
    }
    compare("short solve", 501, |threads| long::solve(long::shubert(0.1).threads(threads), None));
}
