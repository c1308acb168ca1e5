//! Proves that five atoms have their least Lennard-Jones energy, -9.10385, as two tetrahedra that share a
//! face. The proof covers all clusters whose coordinates are within 3 of the first atom's.
//!
//! Moving or turning a cluster keeps its energy, and a search would have to visit every such copy. So the
//! first atom sits at the origin, the second on the x axis, and the third in the xy plane.

#[abb::module]
mod cluster {
    /// The energy of two atoms: -1 at the distance 1. It is r⁻¹² - 2 r⁻⁶, written so that the distance
    /// occurs once, which gives tighter bounds.
    fn pair(a: [f64; 3], b: [f64; 3]) -> f64 {
        let squared_distance: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
        (squared_distance.powi(-3) - 1.0).powi(2) - 1.0
    }

    #[abb::objective]
    pub fn energy(second: f64, third: [f64; 2], fourth: [f64; 3], fifth: [f64; 3]) -> f64 {
        let atoms = [[0.0; 3], [second, 0.0, 0.0], [third[0], third[1], 0.0], fourth, fifth];
        let mut total = 0.0;
        for i in 0..atoms.len() {
            for j in 0..i {
                total += pair(atoms[i], atoms[j]);
            }
        }
        total
    }
}

fn main() -> Result<(), abb::Error> {
    // A mirror image has the same energy too, so one coordinate along each axis may be taken as positive.
    let (any, positive) = (|| -3.0..=3.0, || 0.0..=3.0);
    let bounds = [positive(), any(), positive(), any(), any(), positive(), any(), any(), any()];
    println!("{}", abb::minimize(cluster::energy::model(), bounds).solve()?);
    Ok(())
}
