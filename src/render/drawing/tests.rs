use super::*;
use crate::document::Series;

const SIZE: (f32, f32) = (500.0, 240.0);

fn drawn(kind: ChartKind, series: &[&[Option<f64>]]) -> Vec<Shape> {
    let chart = Chart {
        kind,
        categories: (0..series[0].len()).map(|at| format!("Category {at}")).collect(),
        series: series
            .iter()
            .map(|values| Series { name: "Sales".into(), values: values.to_vec(), ..Series::default() })
            .collect(),
        positions: Vec::new(),
        format: Default::default(),
    };
    draw(&chart, SIZE, &Theme::default(), &Locale::default()).shapes
}

fn points(shape: &Shape) -> Vec<Point> {
    match shape {
        Shape::Fill { start, steps, .. } => {
            steps.iter().map(|(Step::Line(end) | Step::Curve(.., end))| *end).chain([*start]).collect()
        }
        Shape::Line { points, .. } => points.clone(),
        Shape::Text { at, .. } => vec![*at],
    }
}

/// The top and bottom of each shape that stands for a value.
fn extents(shapes: &[Shape]) -> Vec<(f32, f32)> {
    let marks = shapes.iter().filter(|shape| matches!(shape, Shape::Fill { tooltip: Some(_), .. }));
    let extent = |shape| points(shape).iter().fold((f32::MAX, 0f32), |(top, low), (_, y)| (top.min(*y), low.max(*y)));
    marks.map(extent).collect()
}

fn texts(shapes: &[Shape]) -> Vec<&str> {
    shapes.iter().filter_map(|shape| if let Shape::Text { text, .. } = shape { Some(&**text) } else { None }).collect()
}

#[test]
fn bars_are_proportional_and_losses_hang_from_zero() {
    let bars = extents(&drawn(ChartKind::Bar, &[&[Some(10.0), Some(30.0), None, Some(-10.0)]]));
    let [small, large, loss] = bars[..] else { panic!("{bars:?}") };
    assert!(((large.1 - large.0) / (small.1 - small.0) - 3.0).abs() < 0.001);
    assert_eq!((small.1, large.1), (loss.0, loss.0));
}

#[test]
fn a_stack_keeps_gains_and_losses_apart() {
    let parts = extents(&drawn(ChartKind::Stacked, &[&[Some(2.0)], &[Some(-1.0)], &[Some(3.0)]]));
    assert_eq!((parts[1].0, parts[2].1), (parts[0].1, parts[0].0));
}

#[test]
fn a_gap_breaks_a_line() {
    let shapes = drawn(ChartKind::Line, &[&[Some(1.0), Some(2.0), None, Some(1.0), Some(3.0), Some(2.0)]]);
    let lines = shapes.iter().filter(|shape| matches!(shape, Shape::Line { width, .. } if *width > 1.0));
    assert_eq!(lines.map(|line| points(line).len()).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn ticks_are_round() {
    let shapes = drawn(ChartKind::Line, &[&[Some(0.55)]]);
    assert_eq!(texts(&shapes)[1..8], ["0", "0.1", "0.2", "0.3", "0.4", "0.5", "0.6"]);
}

#[test]
fn a_pie_gathers_its_smallest_slices() {
    let values: Vec<_> = (-1..=20).map(|value| Some(f64::from(value))).collect();
    let shapes = drawn(ChartKind::Pie, &[&values]);
    assert_eq!(texts(&shapes)[0], "Not drawn: 1 below zero");
    assert!(texts(&shapes).ends_with(&["9 others", "45", "21.4%"]), "{:?}", texts(&shapes));
}

#[test]
fn any_values_stay_inside_the_drawing() {
    let many: Vec<_> = (0..2000).map(|at| Some(f64::from(at % 17))).collect();
    let extremes = [Some(f64::MAX), Some(f64::MAX), Some(f64::MIN)];
    let cases: [&[Option<f64>]; 6] = [&[], &[None], &[Some(0.0)], &[Some(5e-324)], &extremes, &many];
    for kind in [ChartKind::Bar, ChartKind::Stacked, ChartKind::Line, ChartKind::Pie] {
        for values in cases {
            let shapes = drawn(kind, &[values, values]);
            assert!(!shapes.is_empty());
            for (x, y) in shapes.iter().flat_map(points) {
                assert!((0.0..=SIZE.0).contains(&x) && (0.0..=SIZE.1).contains(&y), "{kind:?}: {x}, {y}");
            }
        }
    }
}
