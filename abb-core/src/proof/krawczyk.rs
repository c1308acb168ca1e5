//! Krawczyk's operator for a sparse square system: `-C r + (I - C J) d`, for residuals `r`, all Jacobians `J` of
//! a box, and its offsets `d`. Any matrix `C` is sound, and none is ever stored.

use crate::Interval;
use crate::budget::Budget;
use crate::guess::Subsystem;
use crate::model::OnBoxes;

/// About how many plain operations a product of intervals costs.
const WORK_PER_PRODUCT: usize = 8;
/// With no more, the rows of the inverse cost little, and they give the smaller box.
const FEW_ROWS: usize = 64;

/// What `C` is.
#[derive(Clone, Copy)]
pub enum Inverse {
    /// The exact inverse of the system's triangular factors. That takes linear time, but where their signs
    /// are mixed, the intervals grow along a chain of rows.
    OfFactors,
    /// Rows in floating point, made one at a time. That takes up to quadratic time.
    ByRows,
}

/// A box around a point, on which `model` holds the Jacobian.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub model: &'a OnBoxes,
    pub lane: usize,
    /// For each variable; 0 for those that the system does not move.
    pub offsets: &'a [Interval],
}

/// A row of intervals, most of which are 0.
struct Row {
    entries: Vec<Option<Interval>>,
    touched: Vec<usize>,
}

impl Row {
    #[inline]
    fn add(&mut self, variable: usize, x: Interval) {
        let entry = &mut self.entries[variable];
        self.touched.extend(entry.is_none().then_some(variable));
        *entry = Some(entry.map_or(x, |sum| sum + x));
    }

    /// Adds a multiple of the Jacobian's row. Returns how much work that was.
    fn add_slopes(&mut self, weight: Interval, row: usize, around: Surroundings) -> usize {
        let (variables, slopes) = around.model.slope(around.model.table.rows[row].slot);
        for (&i, slope) in
            variables.iter().zip(slopes).filter(|x| around.offsets[*x.0 as usize] != Interval::ZERO)
        {
            self.add(i as usize, slope.get(around.lane) * weight);
        }
        WORK_PER_PRODUCT * variables.len()
    }

    /// Its product with the offsets. That leaves it 0.
    fn take_product(&mut self, offsets: &[Interval]) -> Interval {
        self.touched.drain(..).flat_map(|i| Some(self.entries[i].take()? * offsets[i])).sum()
    }
}

impl Inverse {
    /// Those that are worth trying on a system of so many rows.
    pub fn in_order(rows: usize) -> impl Iterator<Item = Self> {
        [Self::OfFactors, Self::ByRows].into_iter().skip(usize::from(rows <= FEW_ROWS))
    }

    /// The operator's value for each of the system's variables; without surroundings, `-C r` alone. `None` if
    /// it is time to stop.
    pub fn image(
        self,
        system: &Subsystem,
        residuals: &[Interval],
        around: Option<Surroundings>,
        budget: &Budget,
    ) -> Option<Vec<Interval>> {
        let row =
            Row { entries: vec![None; around.map_or(0, |around| around.offsets.len())], touched: vec![] };
        match self {
            Self::OfFactors => of_factors(system, residuals, around, row, budget),
            Self::ByRows => by_rows(system, residuals, around, row, budget),
        }
    }
}

fn by_rows(
    system: &Subsystem,
    residuals: &[Interval],
    around: Option<Surroundings>,
    mut defect: Row,
    budget: &Budget,
) -> Option<Vec<Interval>> {
    let (mut weights, mut pace) = (vec![], budget.pace());
    let image = system.columns.iter().map(|&own| {
        system.weigh([(own, 1.0)].into_iter(), &mut weights);
        pace.after(system.columns.len() / 16 + WORK_PER_PRODUCT * weights.len()).ok()?;
        let step = -weights.iter().map(|&(place, c)| residuals[place] * c).sum::<Interval>();
        let Some(around) = around else { return Some(step) };
        defect.add(own, Interval::ONE);
        for &(place, c) in &weights {
            pace.after(defect.add_slopes((-c).into(), system.rows[place], around)).ok()?;
        }
        Some(step + defect.take_product(around.offsets))
    });
    image.collect()
}

/// With `C⁻¹ = R L U S⁻¹`, where `R` and `S` scale the rows and the variables, the operator is
/// `S U⁻¹ L⁻¹ (-R⁻¹ r + (L U S⁻¹ - R⁻¹ J) d)`.
fn of_factors(
    system: &Subsystem,
    residuals: &[Interval],
    around: Option<Surroundings>,
    mut defect: Row,
    budget: &Budget,
) -> Option<Vec<Interval>> {
    let (lu, columns, mut pace) = (system.factors(), &system.columns, budget.pace());
    let is_regular = |x: f64| x != 0.0 && x.is_finite();
    let mut image: Vec<Interval> = Vec::with_capacity(columns.len());
    for (place, &residual) in residuals.iter().enumerate() {
        let (lower, (pivot, upper)) = (lu.lower_row(place), lu.upper_row(place));
        assert!(lower.iter().all(|x| (x.0 as usize) < place) && upper.iter().all(|x| x.0 as usize > place));
        let are_finite = lower.iter().chain(upper).all(|entry| entry.1.is_finite());
        (are_finite && [pivot, system.size(place), system.scale(place)].into_iter().all(is_regular))
            .then_some(())?;
        let shrink = Interval::ONE / system.size(place);
        let mut sum = -residual * shrink;
        if let Some(around) = around {
            for &(step, l) in lower.iter().chain(&[(place as u32, 1.0)]) {
                let (pivot, upper) = lu.upper_row(step as usize);
                pace.after(WORK_PER_PRODUCT * upper.len()).ok()?;
                for &(other, u) in upper.iter().chain(&[(step, pivot)]) {
                    defect
                        .add(columns[other as usize], Interval::point(l) * u / system.scale(other as usize));
                }
            }
            pace.after(defect.add_slopes(-shrink, system.rows[place], around)).ok()?;
            sum += defect.take_product(around.offsets);
        }
        pace.after(WORK_PER_PRODUCT * (1 + lower.len())).ok()?;
        image.push(lower.iter().fold(sum, |sum, &(step, l)| sum - image[step as usize] * l));
    }
    for place in (0..columns.len()).rev() {
        let (pivot, upper) = lu.upper_row(place);
        pace.after(WORK_PER_PRODUCT * (1 + upper.len())).ok()?;
        image[place] =
            upper.iter().fold(image[place], |sum, &(step, u)| sum - image[step as usize] * u) / pivot;
    }
    Some(image.into_iter().enumerate().map(|(place, x)| x * system.scale(place)).collect())
}
