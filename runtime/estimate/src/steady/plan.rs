//! The streams of one generation: how many, how long, and where their batches end.

use super::design::BATCHES;
use crate::study::Study;
use crate::timescales::Timescales;
use raylc_core::engine::{Limit, Pace};
use raylc_core::fault::catch;
use raylc_core::lanes::LANES;
use raylc_core::random::{self, below};

/// Fixed work is cut into fewer streams, down to [`FEWEST_STREAMS`], to give each so many periods.
const PERIODS_WANTED: f64 = 24.0;
const FEWEST_PERIODS: f64 = 8.0;
pub const FEWEST_STREAMS: u64 = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Plan {
    pub first_stream: u64,
    pub streams: u64,
    /// In events.
    pub length: u64,
    /// So many of the streams are one event longer.
    pub spare_events: u64,
    /// If given, each batch goes on to a multiple of this time.
    pub period: Option<f64>,
}

/// A large model needs long streams to warm up, and so gets fewer.
pub fn usual_streams(study: &Study) -> u64 {
    let by_size = match study.size() {
        size if study.lanes().is_some() => LANES as u64 * if size < 5_000 { 4 } else { 2 },
        ..5_000 => 32,
        5_000..100_000 => 16,
        _ => 8,
    };
    study.options.replications.unwrap_or(by_size)
}

impl Plan {
    pub fn pilot(study: &Study) -> Self {
        Self { streams: usual_streams(study), length: study.size().max(2048), ..Self::default() }
    }

    /// Whether no generation came before it.
    pub fn is_pilot(&self) -> bool {
        self.first_stream == 0
    }

    pub fn can_converge(&self, study: &Study) -> bool {
        !self.is_pilot() || study.options.fixes_work()
    }

    /// Exactly so many events, in streams long enough that their restarts cost next to nothing.
    pub fn fixed(study: &Study, events: u64, timescales: &Timescales) -> Self {
        let (unit, most) = if study.lanes().is_some() && events >= 1_000_000.max(2_000 * study.size()) {
            (2 * LANES as u64, 4)
        } else {
            (4, 16)
        };
        let affordable = unit * (events / (50 * study.size() + 100_000) / unit).clamp(1, most);
        let plain = Self::dividing(events, study.options.replications.unwrap_or(affordable));
        if !timescales.has_calendars() || study.lanes().is_some() {
            return plain;
        }
        plain.in_periods(study, events, timescales).unwrap_or(plain)
    }

    fn dividing(events: u64, streams: u64) -> Self {
        let streams = streams.min(events).max(1);
        Self { streams, length: events / streams, spare_events: events % streams, ..Self::default() }
    }

    fn in_periods(&self, study: &Study, events: u64, timescales: &Timescales) -> Option<Self> {
        let time_of_event = || {
            let mut engine = study.engine();
            engine.restart(random::stream(study.options.seed, 0), Pace::Drawn);
            engine.advance(Limit { events: events / 200 + 100, time: f64::INFINITY });
            engine.now() / engine.events() as f64
        };
        let time = catch(time_of_event).ok()? * events as f64;
        let fewest = study.options.replications.unwrap_or(FEWEST_STREAMS).min(self.streams);
        let period =
            timescales.period_within(time / self.streams as f64, time / fewest as f64 / FEWEST_PERIODS)?;
        let streams = ((time / period / PERIODS_WANTED) as u64).clamp(fewest, self.streams);
        Some(Self { period: Some(period), ..Self::dividing(events, streams) })
    }

    /// The event counts at which the batches of a stream end. They are jittered, so that a periodic
    /// model is cut at every phase; two neighbouring streams still make twice the planned length.
    pub fn batch_ends(&self, stream: u64) -> [u64; BATCHES] {
        let position = stream - self.first_stream;
        let mut jitter = random::stream(self.first_stream + position / 2, u64::MAX);
        let length = self.length + u64::from(position < self.spare_events);
        let reach = length / BATCHES as u64 / 8;
        std::array::from_fn(|batch| {
            let even = (u128::from(length) * (batch as u128 + 1) / BATCHES as u128) as u64;
            let shift = below(&mut jitter, reach as usize + 1) as u64;
            match position % 2 {
                0 if position + 1 == self.streams => even,
                0 => even + shift,
                _ => even - shift,
            }
        })
    }
}
