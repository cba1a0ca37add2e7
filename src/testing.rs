//! What unit tests share.

use proptest::test_runner::{Config, RngSeed};

/// The settings of a property test. `TEST_SEED` chooses other cases, and `PROPTEST_CASES` more of them.
pub fn seeded(cases: u32) -> Config {
    let number = |name| std::env::var(name).ok().map(|text| text.parse::<u32>().expect("a whole number"));
    Config {
        cases: number("PROPTEST_CASES").unwrap_or(cases),
        rng_seed: RngSeed::Fixed(number("TEST_SEED").unwrap_or(1).into()),
        failure_persistence: None,
        ..Config::default()
    }
}
