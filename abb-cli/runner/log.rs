//! Lines of progress, for a log that cannot show a bar.

use abb::{Interval, Progress};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// A search that ends sooner writes nothing.
const FIRST_SILENCE: Duration = Duration::from_secs(1);
/// The time between lines doubles until it is this long.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

/// An observer that writes to standard error. The bounds are rounded outward.
pub fn lines() -> impl FnMut(&Progress) -> ControlFlow<()> {
    let (started, mut due) = (Instant::now(), FIRST_SILENCE);
    move |progress| {
        let elapsed = started.elapsed();
        if elapsed >= due {
            due = elapsed + elapsed.min(LONGEST_SILENCE);
            let found = match progress.roots() {
                Some(roots) => format!("{roots} roots"),
                None => {
                    format!("optimum in {:.7}", Interval::new(progress.lower_bound(), progress.upper_bound()))
                }
            };
            let (seconds, nodes, open) = (elapsed.as_secs(), progress.nodes(), progress.open_boxes());
            // A log that nobody reads is no reason to stop.
            let _ = writeln!(io::stderr(), "abb: {seconds} s, {found}, {nodes} nodes, {open} open");
        }
        ControlFlow::Continue(())
    }
}
