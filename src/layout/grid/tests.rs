use std::collections::HashSet;

use proptest::prelude::*;
use proptest::sample::select;

use super::*;

#[derive(Clone, Debug)]
enum Step {
    Place(Area),
    SetEdge(Side, Edge),
    Extend(Side, u32),
    Trim(Side),
    Compact,
    Flip,
}

fn area() -> impl Strategy<Value = Area> {
    let span = || prop_oneof![4 => 1..3_u32, 1 => 0..14_u32];
    (-9..9, -9..9, span(), span()).prop_map(|(row, col, rows, cols)| Area { row, col, rows, cols })
}

fn edge() -> impl Strategy<Value = Edge> {
    select(&[Edge::Fixed, Edge::Clip, Edge::Grow, Edge::Grow][..])
}

fn step() -> impl Strategy<Value = Step> {
    let side = || select(&Side::ALL[..]);
    prop_oneof![
        12 => area().prop_map(Step::Place),
        1 => (side(), edge()).prop_map(|(side, edge)| Step::SetEdge(side, edge)),
        1 => (side(), 0..4_u32).prop_map(|(side, count)| Step::Extend(side, count)),
        1 => side().prop_map(Step::Trim),
        1 => Just(Step::Compact),
        1 => Just(Step::Flip),
    ]
}

fn positions(area: Area) -> impl Iterator<Item = (i64, i64)> {
    area.row_range().flat_map(move |row| area.col_range().map(move |col| (row, col)))
}

fn areas(grid: &Grid<()>) -> Vec<Area> {
    grid.cells().iter().map(|cell| cell.area).collect()
}

fn apply(grid: &mut Grid<()>, step: Step) {
    let before = grid.clone();
    match step {
        Step::Place(wanted) => match grid.place(Cell::new(wanted, ())) {
            Ok(Placement { area: Some(area), clipped }) => {
                assert_eq!(Some(area), wanted.intersection(grid.bounds()));
                assert_eq!(clipped.is_empty(), area == wanted);
            }
            refused => {
                assert_eq!((grid.bounds(), areas(grid)), (before.bounds(), areas(&before)));
                if let Err(Error::Overlap(other)) = refused {
                    assert!(areas(grid).contains(&other) && other.intersection(wanted).is_some());
                }
            }
        },
        Step::SetEdge(side, edge) => grid.set_edge(side, edge),
        Step::Extend(side, count) => grid.extend(side, count).unwrap(),
        Step::Trim(side) => {
            grid.trim(side);
            assert!(grid.cells().is_empty() || areas(grid).iter().any(|area| area.beyond(grid.bounds(), side) == 0));
        }
        Step::Compact => {
            grid.compact();
            let (rows, cols): (HashSet<_>, HashSet<_>) = areas(&before).into_iter().flat_map(positions).unzip();
            assert_eq!(grid.bounds(), before.bounds().spanning(rows.len() as u32, cols.len() as u32));
        }
        Step::Flip => grid.flip(),
    }
}

fn assert_tiled(grid: &Grid<()>, coalesce: Coalesce) {
    let tiles: Vec<Tile<'_, ()>> = grid.tiles(coalesce).collect();
    let mut covered: Vec<_> = tiles.iter().flat_map(|tile| positions(tile.area)).collect();
    covered.sort_unstable();
    assert!(covered.into_iter().eq(positions(grid.bounds())), "an overlap or a hole");
    assert!(tiles.is_sorted_by_key(|tile| tile.area));
    assert_eq!(tiles.iter().filter(|tile| tile.cell.is_some()).count(), grid.cells().len());
    for tile in &tiles {
        assert_eq!(grid.cell_at(tile.area.row, tile.area.col), tile.cell);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(200))]

    #[test]
    fn no_steps_give_an_overlap_or_a_hole(
        bounds in area(),
        edges in [edge(), edge(), edge(), edge()],
        steps in prop::collection::vec(step(), 0..40),
    ) {
        let mut grid = Grid::new(bounds).unwrap();
        Side::ALL.into_iter().zip(edges).for_each(|(side, edge)| grid.set_edge(side, edge));
        for step in steps {
            apply(&mut grid, step);
            assert_tiled(&grid, Coalesce::Both);
        }
        assert_tiled(&grid, Coalesce::Across);
        assert_tiled(&grid, Coalesce::Never);
    }
}

#[test]
fn flipping_takes_the_edges_along() {
    let mut grid = Grid::new(Area::at(0, 0).spanning(1, 2)).unwrap();
    grid.set_edge(Side::Top, Edge::Grow);
    grid.flip();
    assert_eq!(grid.place(Cell::new(Area::at(-1, 0), ())), Err(Error::BeyondEdge(Side::Top)));
    grid.place(Cell::new(Area::at(0, -1), ())).unwrap();
    assert_eq!(grid.bounds(), Area::at(0, -1).spanning(2, 2));
}

#[test]
fn a_gap_beside_stacked_cells_is_one_tile() {
    let mut grid = Grid::new(Area::at(0, 0).spanning(3, 3)).unwrap();
    for row in 0..3 {
        grid.place(Cell::new(Area::at(row, 0), ())).unwrap();
    }
    let gaps = grid.tiles(Coalesce::Both).filter(|tile| tile.cell.is_none());
    assert_eq!(gaps.map(|tile| tile.area).collect::<Vec<_>>(), [Area::at(0, 1).spanning(3, 2)]);
}

#[test]
fn the_whole_range_of_indexes_costs_nothing() {
    let mut grid = Grid::new(Area::at(i32::MIN, i32::MIN).spanning(u32::MAX, u32::MAX)).unwrap();
    let tall = Area::at(i32::MIN, 0).spanning(u32::MAX, 1);
    grid.place(Cell::new(tall, ())).unwrap();
    for row in [i32::MIN, -1, i32::MAX - 1] {
        assert_eq!(grid.place(Cell::new(Area::at(row, 0), ())), Err(Error::Overlap(tall)));
    }
    assert_eq!(grid.place(Cell::new(Area::at(i32::MAX, 1), ())), Err(Error::OutOfRange));
    assert_eq!(grid.extend(Side::Left, 1), Err(Error::OutOfRange));
    assert_eq!(grid.tiles(Coalesce::Both).count(), 3);
}
