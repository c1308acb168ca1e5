//! All ranks against rank 0 alone, with one thread each, and the rates of their messages. Run it under `mpirun`.

mod long;

use abb::{Cluster, Solution};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use std::time::Instant;

fn median(mut solutions: Vec<Solution>) -> Solution {
    solutions.sort_by_key(Solution::elapsed);
    solutions.swap_remove(solutions.len() / 2)
}

/// Times the two kinds of message that ranks exchange after a round.
fn messages() {
    let world = SimpleCommunicator::world();
    let time = |what: &str, bytes: usize, exchange: &mut dyn FnMut()| {
        let repeats = 2000;
        exchange();
        let started = Instant::now();
        (0..repeats).for_each(|_| exchange());
        let each = started.elapsed() / repeats;
        if world.rank() == 0 {
            println!("| {what} | {bytes} | {each:.2?} | {:.0} |", each.as_secs_f64().recip());
        }
    };
    if world.rank() == 0 {
        println!("\n| on {} ranks | bytes from each | time | per second |\n|---|---|---|---|", world.size());
    }
    let (report, mut reports) = ([0u8; 72], vec![0u8; 72 * world.size() as usize]);
    time("gathering all reports", report.len(), &mut || world.all_gather_into(&report[..], &mut reports[..]));

    let partner = world.process_at_rank((world.rank() ^ 1).min(world.size() - 1));
    for variables in [5, 50] {
        let mut boxes = vec![0u8; 256 * (24 + 16 * variables)];
        time(&format!("swapping 256 boxes of {variables} variables"), boxes.len(), &mut || {
            mpi::point_to_point::send_receive_replace_into(&mut boxes[..], &partner, &partner);
        });
    }
}

fn main() {
    let cluster = Cluster::join().unwrap();
    let (leads, ranks) = (cluster.rank() == 0, cluster.ranks());
    if leads {
        println!(
            "| search | 1 rank | {ranks} ranks | speedup | nodes on 1 | nodes on {ranks} |\n|---|---|---|---|---|---|"
        );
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
            let (times, speedup) =
                ([one.elapsed(), all.elapsed()], one.elapsed().div_duration_f64(all.elapsed()));
            println!(
                "| {name} | {:.2?} | {:.2?} | {speedup:.2} | {} | {} |",
                times[0],
                times[1],
                one.nodes(),
                all.nodes()
            );
        }
    }
    messages();
}
