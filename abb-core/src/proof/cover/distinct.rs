//! Joins the covers of several ranks, which may each have found the same minimizer.

use super::Found;

/// Whether `point` makes `other` needless: the only minimizers that `other` accounts for are in its
/// hull, and `point` accounts for all of those in its region.
fn isolates(point: &Found, other: &Found) -> bool {
    point.isolation.as_ref().is_some_and(|region| region.encloses(other.hull.iter().copied()))
}

/// Drops the points that an isolated one makes needless. If that one is dropped in turn, its hull,
/// and so every minimizer that it stood for, is accounted for by a third.
pub(in crate::proof) fn distinct(mut points: Vec<Found>) -> Vec<Found> {
    // Only points within a region's range along one axis are compared with it.
    let spread = |axis: usize| {
        let along = points.iter().map(|found| found.point[axis]);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
    };
    let variables = points.first().map_or(0, |found| found.point.len());
    let Some(axis) = (0..variables).max_by(|&i, &j| spread(i).total_cmp(&spread(j))) else { return points };
    points.sort_by(|a, b| a.point[axis].total_cmp(&b.point[axis]));
    let mut kept = vec![true; points.len()];
    for (index, point) in points.iter().enumerate() {
        let Some(region) = point.isolation.as_ref().filter(|_| kept[index]) else { continue };
        let range = region.ranges[axis];
        let first = points.partition_point(|other| other.point[axis] < range.lo);
        let end = points.partition_point(|other| other.point[axis] <= range.hi);
        for other in (first..end).filter(|&other| other != index) {
            kept[other] &= !isolates(point, &points[other]);
        }
    }
    points.into_iter().zip(kept).filter_map(|(point, kept)| kept.then_some(point)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Interval;
    use crate::proof::Region;

    fn found(x: f64, hull: f64, region: Option<f64>) -> Found {
        let around = |radius: f64| vec![Interval::new(x - radius, x + radius)];
        let isolation = region.map(|radius| Region { ranges: around(radius), bound: 0.0 });
        Found { point: vec![x], hull: around(hull), isolation }
    }

    #[test]
    fn only_points_whose_whole_hull_is_isolated_go() {
        let twins = [found(1.0, 1e-9, Some(0.1)), found(1.0 + 1e-12, 1e-9, Some(0.2))];
        let others = [found(1.01, 0.01, None), found(1.09, 0.02, None), found(2.0, 1e-9, Some(0.1))];
        let kept = distinct(twins.into_iter().chain(others).collect());
        assert_eq!(kept.iter().map(|found| found.point[0]).collect::<Vec<_>>(), [1.0, 1.09, 2.0]);
    }
}
