//! All ranks against rank 0 alone, with one thread each. Run it under `mpirun`.

mod long;

use abb::{Cluster, Solution};

fn median(mut solutions: Vec<Solution>) -> Solution {
    solutions.sort_by_key(Solution::elapsed);
    solutions.swap_remove(solutions.len() / 2)
}

fn main() {
    let cluster = Cluster::join().unwrap();
    let (leads, ranks) = (cluster.rank() == 0, cluster.ranks());
    if leads {
        println!("| search | 1 rank | {ranks} ranks | speedup | nodes on 1 | nodes on {ranks} |\n|---|---|---|---|---|---|");
    }
    for (index, (name, _, delta)) in long::cases().into_iter().enumerate() {
        let problem = || long::cases().into_iter().nth(index).unwrap().1.threads(1);
        let (mut alone, mut together) = (vec![], vec![]);
        for _ in 0..3 {
            alone.extend(leads.then(|| long::solve(problem(), delta)));
            together.push(long::solve(problem().on(&cluster), delta));
        }
        if leads {
            let (one, all) = (median(alone), median(together));
            let (times, speedup) = ([one.elapsed(), all.elapsed()], one.elapsed().div_duration_f64(all.elapsed()));
            println!("| {name} | {:.2?} | {:.2?} | {speedup:.2} | {} | {} |", times[0], times[1], one.nodes(), all.nodes());
        }
    }
}
