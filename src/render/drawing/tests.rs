use super::*;

const SIZE: (f32, f32) = (500.0, 240.0);

fn chart_of(kind: ChartKind, series: &[&[Option<f64>]]) -> Chart {
    let named = |values: &&[_]| Series { name: "Sales".into(), values: values.to_vec(), ..Series::default() };
    Chart {
        kind,
        categories: (0..series[0].len()).map(|at| format!("Category {at}")).collect(),
        series: series.iter().map(named).collect(),
        positions: series[0].iter().map(|value| value.unwrap_or(1.0)).collect(),
        ..Chart::default()
    }
}

fn shapes_of(chart: &Chart) -> Vec<Shape> {
    draw(chart, SIZE, &Document::sample()).shapes
}

fn drawn(kind: ChartKind, series: &[&[Option<f64>]]) -> Vec<Shape> {
    shapes_of(&chart_of(kind, series))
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
fn ticks_are_round_and_no_format_makes_them_false() {
    let cases = [
        ("", 0.55, "0 0.1 0.2 0.3 0.4 0.5 0.6"),
        ("#,##0", 2.4, "0 1 2 3"),
        ("0", 0.5, "0 1"),
        ("0,K", 2400.0, "0K 1K 2K 3K"),
        ("0%", 0.024, "0% 1% 2% 3%"),
        ("0", 0.0003, "0 0.00005 0.0001 0.00015 0.0002 0.00025 0.0003"),
        ("\"x\"", 2.0, "0 1 2"),
        ("[h]:mm", 0.1, "0:00 0:30 1:00 1:30 2:00 2:30"),
    ];
    for (code, value, labels) in cases {
        let chart = Chart { format: code.parse().unwrap(), ..chart_of(ChartKind::Line, &[&[Some(value)]]) };
        assert_eq!(texts(&shapes_of(&chart)).join(" "), format!("{labels} Category 0"), "{code}");
    }
}

#[test]
fn a_spreadsheet_is_given_a_step_only_where_its_own_would_repeat_labels() {
    let step = |code: &str, value| forced_step([value].into_iter(), &code.parse().unwrap(), &Locale::default());
    assert_eq!([step("0", 3.0), step("0", 300.0), step("", 3.0), step("0", 0.0)], [Some(1.0), None, None, None]);
}

#[test]
fn only_several_series_have_a_legend() {
    let names = |series: &[&[_]]| texts(&drawn(ChartKind::Bar, series)).iter().filter(|text| **text == "Sales").count();
    assert_eq!((names(&[&[Some(1.0)]]), names(&[&[Some(1.0)], &[Some(2.0)]])), (0, 2));
}

#[test]
fn a_second_axis_has_its_own_format_and_the_same_zero() {
    let mut chart = chart_of(ChartKind::Bar, &[&[Some(600.0), Some(300.0)], &[Some(0.0), Some(-0.3)]]);
    (chart.series[1].on_second_axis, chart.series[1].format) = (true, "0%".parse().unwrap());
    let shapes = shapes_of(&chart);
    let [bar, _, dot, _] = extents(&shapes)[..] else { panic!("two bars and two dots") };
    assert!((bar.1 - dot.0.midpoint(dot.1)).abs() < 0.01);
    assert!(["600", "-30%"].iter().all(|label| texts(&shapes).contains(label)), "{:?}", texts(&shapes));
}

#[test]
fn horizontal_bars_are_proportional_and_start_at_the_top() {
    let shapes = drawn(ChartKind::Horizontal, &[&[Some(10.0), Some(30.0)]]);
    let bars: Vec<_> = shapes.iter().filter(|shape| matches!(shape, Shape::Fill { .. })).map(points).collect();
    let length = |corners: &[Point]| corners[0].0 - corners[3].0;
    assert!((length(&bars[1]) / length(&bars[0]) - 3.0).abs() < 0.001 && bars[0][0].1 < bars[1][0].1);
}

#[test]
fn a_scatter_of_dates_has_its_ticks_on_months() {
    let chart = Chart {
        positions: vec![46_402.0, 46_500.0],
        position_format: "d mmm".parse().unwrap(),
        ..chart_of(ChartKind::Scatter, &[&[Some(101.0), Some(103.0)]])
    };
    assert_eq!(
        texts(&shapes_of(&chart)).join(",").trim_end_matches(','),
        "Sales,101,102,103,1 Jan,1 Feb,1 Mar,1 Apr,1 May"
    );
}

#[test]
fn a_pie_gathers_its_smallest_slices() {
    let values: Vec<_> = (-1..=20).map(|value| Some(f64::from(value))).collect();
    let shapes = drawn(ChartKind::Pie, &[&values]);
    assert!(texts(&shapes).ends_with(&["9 others", "45", "21.4%"]), "{:?}", texts(&shapes));
}

#[test]
fn any_values_stay_inside_the_drawing() {
    let many: Vec<_> = (0..2000).map(|at| Some(f64::from(at % 17))).collect();
    let extremes = [Some(f64::MAX), Some(f64::MAX), Some(f64::MIN)];
    let cases: [&[Option<f64>]; 6] = [&[], &[None], &[Some(0.0)], &[Some(5e-324)], &extremes, &many];
    use ChartKind::{Area, Bar, Horizontal, Line, Pie, Scatter, Stacked};
    for kind in [Bar, Stacked, Horizontal, Line, Area, Scatter, Pie] {
        for values in cases {
            let shapes = drawn(kind, &[values, values]);
            assert!(!shapes.is_empty());
            for (x, y) in shapes.iter().flat_map(points) {
                assert!((0.0..=SIZE.0).contains(&x) && (0.0..=SIZE.1).contains(&y), "{kind:?}: {x}, {y}");
            }
        }
    }
}
