//! Prints the figures of the five papers beside ours, as the tables of `docs/papers.md`.
//!
//! `cargo run --release --example papers`

mod adjiman_floudas;
mod eichfelder;
mod kazazakis;
mod kearfott;
mod nerantzis;
mod problems;

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Starts a Markdown table, whose columns are separated by ` | `.
fn table(title: &str, columns: &str) {
    println!("\n### {title}\n\n| {columns} |\n|{}", "---|".repeat(columns.split(" | ").count()));
}

/// The iterations of a search in classic mode, or how many it had made when a limit stopped it.
fn iterations(solution: &abb::Solution) -> String {
    format!("{}{}", if solution.status().is_optimal() { "" } else { "over " }, solution.nodes() / 2)
}

fn main() -> Outcome {
    println!("## Adjiman and Floudas");
    adjiman_floudas::print()?;
    println!("\n## Nerantzis and Adjiman");
    nerantzis::print()?;
    println!("\n## Eichfelder, Gerlach and Sumi");
    eichfelder::print()?;
    println!("\n## Kearfott");
    kearfott::print()?;
    println!("\n## Kazazakis and Adjiman");
    kazazakis::print()
}
