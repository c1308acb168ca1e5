//! What all plots share: the page, the axes, the legend and the colours.

use crate::{Error, Model};
use plotters::coord::{Shift, types::RangedCoordf64};
use plotters::prelude::*;
use std::ops::{Range, RangeInclusive};

/// plotters rounds to whole pixels, which makes curves ragged. So it draws this many times too large,
/// and the page is scaled back.
pub const SCALE: u32 = 4;

pub const INK: RGBColor = RGBColor(34, 34, 34);
// These three stay distinct under the common kinds of colour blindness.
pub const AZURE: RGBColor = RGBColor(0, 114, 178);
pub const RUST: RGBColor = RGBColor(213, 94, 0);
pub const TEAL: RGBColor = RGBColor(0, 158, 115);

/// Beyond these sizes the ticks of an axis overflow or vanish.
const SPANS: RangeInclusive<f64> = 1e-100..=1e100;

pub type Point = (f64, f64);
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

/// The SVG of a white page on which `draw` has drawn.
pub fn page((width, height): (u32, u32), draw: impl FnOnce(&Area) -> Drawn) -> String {
    let (mut svg, large) = (String::new(), (width * SCALE, height * SCALE));
    let area = SVGBackend::with_string(&mut svg, large).into_drawing_area();
    area.fill(&WHITE)
        .and_then(|()| draw(&area))
        .and_then(|()| area.present())
        .expect("a string takes any text");
    drop(area);
    let size = |(width, height)| format!(r#"width="{width}" height="{height}""#);
    svg.replacen(&size(large), &size((width, height)), 1)
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * SCALE).into_font().color(&INK)
}

/// An axis: what it shows, its range, and the text of a tick.
pub struct Axis<'a> {
    pub title: &'a str,
    pub range: Range<f64>,
    pub tick: fn(&f64) -> String,
}

impl<'a> Axis<'a> {
    pub fn new(title: &'a str, range: Range<f64>) -> Self {
        Self { title, range, tick }
    }

    /// An axis with room for the finite ones among `values`.
    pub fn around(title: &'a str, values: impl IntoIterator<Item = f64>) -> Self {
        let finite =
            values.into_iter().filter(|x| x.is_finite()).map(|x| x.clamp(-SPANS.end(), *SPANS.end()));
        let (lo, hi) = finite.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default();
        let margin =
            if is_drawable(lo, hi) { 0.05 * (hi - lo) } else { 0.05 * lo.abs().max(hi.abs()).max(1.0) };
        Self::new(title, lo - margin..hi + margin)
    }

    /// The axis of a variable, over a range that the user chose.
    pub fn of_variable(name: &'a str, range: &RangeInclusive<f64>) -> Result<Self, Error> {
        let (lo, hi) = (*range.start(), *range.end());
        if is_drawable(lo, hi) {
            return Ok(Self::new(name, lo..hi));
        }
        Err(Error::Unsupported(format!(
            "cannot plot `{name}` over {range:?}; give a finite range with some width"
        )))
    }

    /// The number that is `share` of the way along.
    pub fn at(&self, share: f64) -> f64 {
        self.range.start + share * (self.range.end - self.range.start)
    }

    pub fn clamp(&self, x: f64) -> f64 {
        x.clamp(self.range.start, self.range.end)
    }
}

fn is_drawable(lo: f64, hi: f64) -> bool {
    SPANS.contains(&(hi - lo)) && hi - lo > 1e-9 * lo.abs().max(hi.abs())
}

/// A tick's number, without the digits that are only rounding errors.
fn tick(x: &f64) -> String {
    let x = format!("{x:.11e}").parse().unwrap_or(*x) + 0.0;
    if x == 0.0 || (1e-4..1e6).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

/// The names of a model's variables, if there are `N`.
pub fn variables<const N: usize>(model: &Model) -> Result<[&'static str; N], Error> {
    let names = model.variables();
    names.try_into().map_err(|_| Error::Count { what: "ranges", expected: names.len(), given: N })
}

/// Draws a title and the axes.
pub fn chart<'a>(area: &Area<'a>, title: &str, x: &Axis, y: &Axis) -> Drawn<Chart<'a>> {
    let area = area.margin(8 * SCALE, 0, 0, 0).titled(title, font(19))?;
    let mut chart = ChartBuilder::on(&area)
        .margin(12 * SCALE)
        .margin_right(22 * SCALE)
        .x_label_area_size(40 * SCALE)
        .y_label_area_size(64 * SCALE)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .x_desc(x.title)
        .y_desc(y.title)
        .x_label_formatter(&x.tick)
        .y_label_formatter(&y.tick)
        .x_labels(8)
        .y_labels(8)
        .label_style(font(15))
        .max_light_lines(0)
        .bold_line_style(INK.mix(0.08).stroke_width(SCALE))
        .axis_style(INK.stroke_width(SCALE))
        .set_all_tick_mark_size(4 * SCALE)
        .draw()?;
    Ok(chart)
}

pub fn stroke(colour: RGBColor) -> ShapeStyle {
    colour.stroke_width(7 * SCALE / 4)
}

/// Draws a line through `points`, with a gap wherever one lies outside of `y` or is undefined.
pub fn curve(chart: &mut Chart, y: &Axis, points: &[Point], colour: RGBColor) -> Drawn {
    let pieces = points.split(|point| !y.range.contains(&point.1)).filter(|piece| piece.len() > 1);
    chart.draw_series(pieces.map(|piece| PathElement::new(piece, stroke(colour)))).map(drop)
}

/// Draws a legend in one row at the foot of `area`, and returns the rest of it.
pub fn legend<'a>(area: &Area<'a>, entries: &[(String, RGBColor)]) -> Drawn<Area<'a>> {
    let (width, height) = area.dim_in_pixel();
    let (rest, row) = area.split_vertically(height - 30 * SCALE);
    let scale = SCALE as i32;
    // No font is loaded, so the width of a text is an estimate.
    let room = |label: &str| (44 + 7 * label.chars().count() as i32) * scale;
    let mut left = (width as i32 - entries.iter().map(|entry| room(&entry.0)).sum::<i32>()) / 2 + 30 * scale;
    for (label, colour) in entries {
        row.draw(&Rectangle::new([(left, 6 * scale), (left + 18 * scale, 10 * scale)], colour.filled()))?;
        row.draw_text(label, &font(15), (left + 24 * scale, 3 * scale))?;
        left += room(label);
    }
    Ok(rest)
}
