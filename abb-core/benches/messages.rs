//! The time of the two kinds of message that ranks exchange after a round. Run it under `mpirun`.

use mpi::traits::{Communicator, CommunicatorCollectives};
use std::time::Instant;

fn main() {
    let universe = mpi::initialize().unwrap();
    let world = universe.world();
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
        println!("| on {} ranks | bytes from each | time | per second |\n|---|---|---|---|", world.size());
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
