//! Ships goods through a network that is read from a CSV file, whose size the program does not know.
//!
//! `cargo run --release --example network [FILE FROM TO TONNES]`

use std::error::Error;

struct Road {
    from: usize,
    to: usize,
    km: f64,
    capacity: f64,
}

/// Each further tonne on a road costs less than the one before, so there are many local minima.
#[abb::objective]
fn cost(flow: &[f64], #[param] roads: &[Road]) -> f64 {
    roads.iter().zip(flow).map(|(road, flow)| road.km * flow.powf(0.7)).sum()
}

#[abb::constraints]
fn balances(flow: &[f64], #[param] roads: &[Road], #[param] supplies: &[f64]) -> Vec<bool> {
    let mut rules = Vec::new();
    for (place, &supply) in supplies.iter().enumerate() {
        let mut net = 0.0;
        for (road, flow) in roads.iter().zip(flow) {
            if road.from == place {
                net += flow;
            }
            if road.to == place {
                net -= flow;
            }
        }
        rules.push(net == supply);
    }
    rules
}

/// The number of a place, which is added if it is new.
fn number(places: &mut Vec<String>, name: &str) -> usize {
    places.iter().position(|place| place == name).unwrap_or_else(|| {
        places.push(name.to_owned());
        places.len() - 1
    })
}

/// The places and the roads of a file with the columns `from`, `to`, `km` and `capacity`.
fn read(file: &str) -> Result<(Vec<String>, Vec<Road>), Box<dyn Error>> {
    let text = std::fs::read_to_string(file)?;
    let delimiter = text.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let header = reader.headers()?.clone();
    let column = |name| {
        header
            .iter()
            .position(|own| own.eq_ignore_ascii_case(name))
            .ok_or(format!("the first line has no column `{name}`"))
    };
    let columns = [column("from")?, column("to")?, column("km")?, column("capacity")?];
    let (mut places, mut roads) = (vec![], vec![]);
    for record in reader.records() {
        let record = record?;
        let line = record.position().map_or(0, csv::Position::line);
        let amount = |text: &str| text.parse().map_err(|_| format!("line {line}: `{text}` is not a number"));
        match columns.map(|column| record.get(column).unwrap_or_default()) {
            ["", "", "", ""] => {}
            _ if record.len() != header.len() => {
                return Err(format!("line {line} has {} cells", record.len()).into());
            }
            ["", ..] | [_, "", ..] => return Err(format!("line {line}: a road needs two places").into()),
            [from, to, km, capacity] => {
                let [from, to] = [from, to].map(|name| number(&mut places, name));
                roads.push(Road { from, to, km: amount(km)?, capacity: amount(capacity)? });
            }
        }
    }
    Ok((places, roads))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [file, from, to, tonnes] = match &arguments[..] {
        [] => [concat!(env!("CARGO_MANIFEST_DIR"), "/examples/network.csv"), "Quarry", "Town", "120"],
        [file, from, to, tonnes] => [file, from, to, tonnes].map(String::as_str),
        _ => return Err("give a file, two places and a number of tonnes, or nothing".into()),
    };
    let (places, roads) = read(file)?;
    let place = |name| places.iter().position(|place| place == name).ok_or(format!("no road meets `{name}`"));
    let (from, to) = (place(from)?, place(to)?);
    for (i, name) in places.iter().enumerate().filter(|&(i, _)| i != from && i != to) {
        if roads.iter().filter(|road| road.from == i || road.to == i).count() == 1 {
            println!("Only one road meets `{name}`. Is that misspelt?");
        }
    }
    let (mut supplies, tonnes) = (vec![0.0; places.len()], tonnes.parse::<f64>()?);
    supplies[from] += tonnes;
    supplies[to] -= tonnes;

    let plan = abb::minimize(cost::model(roads.len(), &roads), roads.iter().map(|road| 0.0..=road.capacity))
        .subject_to(balances::model(roads.len(), &roads, &supplies))
        .solve()?;
    println!("{:?}: the least cost is from {} to {}", plan.status(), plan.lower_bound(), plan.upper_bound());
    for (road, flow) in roads.iter().zip(plan.point().unwrap_or_default()).filter(|own| *own.1 > 1e-6) {
        println!("{flow:8.1} t from {} to {}", places[road.from], places[road.to]);
    }
    Ok(())
}
