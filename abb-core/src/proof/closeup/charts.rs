//! Ways to write the points of a box by one parameter `t` in (0, 1], which is small near a trouble spot.

use super::germ::Germ;
use super::piece::{Piece, Signs};
use crate::Interval;
use crate::model::blueprint::Handle;

/// A variable's range on a piece, and its germ unless it is left alone.
pub type Start<F> = (Interval, Option<F>);

/// Sizes beyond two to this power, either way, soon overflow.
pub const EXTREME_EXPONENT: i32 = 48;

/// How a distance is written by `t`.
#[derive(Clone, Copy)]
pub struct Chart {
    /// Whether it is a multiple of `L` or `1 / L`, so that its exponential is a power of `t`. If not, it is
    /// one of `t` or `1 / t`.
    pub is_logarithmic: bool,
    /// A chart may begin nearer to ordinary sizes than the box does, where the coefficients of its powers
    /// do not overflow. This says how many steps nearer.
    pub tempering: i32,
}

impl Chart {
    /// The factor of a chart that holds the distances up to `end`, or else from it on. It is a power of
    /// two, so that scaling is exact and leading terms can cancel.
    fn scale(self, end: f64, is_inward: bool) -> Option<f64> {
        let (way, first) = if is_inward { (1, end.log2().ceil()) } else { (-1, end.log2().floor()) };
        let first = Some(first).filter(|first| first.is_finite())? as i32;
        let exponent = match self.is_logarithmic {
            true => first + way * 2 * self.tempering,
            false if self.tempering > 0 && -way * first < EXTREME_EXPONENT => return None,
            false => first / 4i32.pow(self.tempering.clamp(0, 8) as u32),
        };
        let holds = |scale: &f64| {
            *scale > 0.0 && scale.is_finite() && if is_inward { *scale >= end } else { *scale <= end }
        };
        [exponent, exponent + way]
            .map(|exponent| 2f64.powi(exponent.clamp(-1022, 1023)))
            .into_iter()
            .chain([end])
            .find(holds)
    }

    /// The exponents of `t` and `L`. An inward growth takes all values of (0, 1], and an outward one of [1, ∞).
    fn growth(self, is_inward: bool) -> [f64; 2] {
        let way = if is_inward { 1.0 } else { -1.0 };
        if self.is_logarithmic { [0.0, -way] } else { [way, 0.0] }
    }
}

/// Takes the size of one value as `t` times a scale. Where it is 0, it is known exactly.
pub fn follow(piece: &mut Piece<Germ>, x: Handle, chart: Chart) {
    if piece.has(x, Signs::ZERO) == Some(false)
        && piece[x].is_total
        && let Some(is_positive) = piece.has(x, Signs::POSITIVE)
        && let Some(scale) = chart.scale(piece[x].range.magnitude(), true)
    {
        piece.rewrite(
            x,
            Germ::offset(0.0, (if is_positive { scale } else { -scale }).into(), chart.growth(true)),
        );
    }
}

/// Some variables, seen from a centre. Their distance is the largest of their offsets, in size.
pub struct Rays {
    /// Each variable, with its coordinate of the centre.
    members: Vec<(usize, f64)>,
    /// The distances that the box has, and how they are written: as `scale` times a growth.
    distances: Interval,
    scale: f64,
    growth: [f64; 2],
}

/// For each member, its offset as a share of the distance. One of them is 1 or -1.
pub type Directions = Vec<Interval>;

impl Rays {
    fn distances(ranges: &[Interval], members: &[(usize, f64)]) -> Interval {
        members.iter().map(|&(i, centre)| (ranges[i] - centre).abs()).fold(Interval::ZERO, Interval::max)
    }

    /// Towards the centre. They hold every point but those of [`Self::centre`].
    pub fn inward(ranges: &[Interval], members: Vec<(usize, f64)>, chart: Chart) -> Option<Self> {
        let distances = Self::distances(ranges, &members);
        Some(Self { members, distances, scale: chart.scale(distances.hi, true)?, growth: chart.growth(true) })
    }

    /// Towards infinity, if the box keeps away from the origin.
    pub fn outward(ranges: &[Interval], variables: &[usize], chart: Chart) -> Option<Self> {
        let members: Vec<(usize, f64)> = variables.iter().map(|&i| (i, 0.0)).collect();
        let distances = Self::distances(ranges, &members);
        Some(Self {
            members,
            distances,
            scale: chart.scale(distances.lo, false)?,
            growth: chart.growth(false),
        })
    }

    /// The points at the distance 0, if there are any.
    pub fn centre(&self, ranges: &[Interval]) -> Option<Vec<Start<Germ>>> {
        let mut starts: Vec<Start<Germ>> = ranges.iter().map(|&range| (range, None)).collect();
        self.members.iter().for_each(|&(i, centre)| starts[i].0 = ranges[i].intersect(centre.into()));
        starts.iter().all(|start| !start.0.is_empty()).then_some(starts)
    }

    /// The faces of the cube of directions that the box has points in.
    pub fn faces(&self, ranges: &[Interval]) -> Vec<Directions> {
        let shares = |&(i, centre): &(usize, f64)| {
            let offsets = ranges[i] - centre;
            Interval::new(-f64::from(offsets.lo < 0.0), f64::from(offsets.hi > 0.0))
        };
        let (cube, mut faces): (Directions, _) = (self.members.iter().map(shares).collect(), vec![]);
        for (lead, shares) in cube.iter().enumerate() {
            for end in [shares.lo, shares.hi].into_iter().filter(|&end| end != 0.0) {
                let mut face = cube.clone();
                face[lead] = end.into();
                faces.push(face);
            }
        }
        faces
    }

    /// The points in these directions.
    pub fn along(&self, ranges: &[Interval], directions: &Directions) -> Vec<Start<Germ>> {
        let mut starts: Vec<Start<Germ>> = ranges.iter().map(|&range| (range, None)).collect();
        for (&(i, centre), &share) in self.members.iter().zip(directions) {
            let germ = Germ::offset(centre, share * self.scale, self.growth);
            starts[i] = (ranges[i].intersect(share * self.distances + centre), Some(germ));
        }
        starts
    }
}

/// Two halves that make up the directions, unless those are only one.
pub fn halves(directions: &Directions) -> Option<[Directions; 2]> {
    let (place, shares) = directions.iter().enumerate().max_by(|x, y| x.1.width().total_cmp(&y.1.width()))?;
    let half = |end: f64| {
        let mut half = directions.clone();
        half[place] = Interval::point(shares.mid()).hull(end.into());
        half
    };
    (!shares.is_point()).then(|| [half(shares.lo), half(shares.hi)])
}
