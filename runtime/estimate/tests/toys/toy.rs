//! Models made of closures over a few integers, so that the simulator is tested without a compiler.

use raylc_core::distribution::Distribution;
use raylc_core::engine::Engine;
use raylc_core::model::{Activity, Blocker, Condition, Context, Delay, Instance, Machine};
use raylc_core::schema::{
    self, EventKind, Layout, Memory, RewardKind, Role, Schema, Site, SourceFile, Timing, Type,
};
use raylc_estimate::{EngineChoice, Failure, Monitor, Options, Results, RewardId, Study, simulate};
use std::sync::Arc;

pub type State = [i64; 2];
type Rule<T> = Arc<dyn Fn(State) -> T + Send + Sync>;

#[derive(Clone)]
pub struct Event {
    pub timing: Timing,
    pub memory: Memory,
    pub delay: Rule<Distribution<'static>>,
    /// None where it is disabled.
    pub successor: Rule<Option<State>>,
    pub speed: fn(State) -> f64,
    pub priority: f64,
    pub weight: f64,
    pub reactivation: fn(State) -> bool,
}

pub fn after(
    delay: Distribution<'static>,
    successor: impl Fn(State) -> Option<State> + Send + Sync + 'static,
) -> Event {
    let timing = match delay {
        Distribution::Exp { .. } => Timing::Exponential,
        Distribution::Deterministic { time: 0.0 } => Timing::Immediate,
        _ => Timing::General,
    };
    Event {
        timing,
        memory: Memory::Restart,
        delay: Arc::new(move |_| delay.clone()),
        successor: Arc::new(successor),
        speed: |_| 1.0,
        priority: 1.0,
        weight: 1.0,
        reactivation: |_| false,
    }
}

pub fn exp(rate: f64) -> Distribution<'static> {
    Distribution::Exp { rate }
}

pub fn fixed(time: f64) -> Distribution<'static> {
    Distribution::Deterministic { time }
}

/// One reward, whose rate is also its goal wherever it is not 0. An `until` earns 1.
#[derive(Clone)]
pub struct Toy {
    pub events: Vec<Event>,
    pub kind: RewardKind,
    pub times: Vec<f64>,
    pub quantiles: &'static [f64],
    pub rate: fn(State) -> i64,
}

impl Toy {
    pub fn new(
        events: impl Into<Vec<Event>>,
        kind: RewardKind,
        times: &[f64],
        rate: fn(State) -> i64,
    ) -> Self {
        Self { events: events.into(), kind, times: times.into(), quantiles: &[], rate }
    }

    pub fn steady(events: impl Into<Vec<Event>>, rate: fn(State) -> i64) -> Self {
        Self::new(events, RewardKind::SteadyState, &[], rate)
    }

    pub fn study(&self, options: Options) -> Study {
        let instance = Arc::new(Running { toy: Arc::new(self.clone()), state: [0; 2] });
        let options = Options { engine: EngineChoice::Reference, ..options };
        Study {
            schema: self.schema(),
            instance,
            rewards: vec![RewardId { reward: 0, object: 0 }],
            options,
            memory_allowance: || 1 << 30,
        }
    }

    pub fn run(&self, options: Options) -> Result<Results, Failure> {
        simulate(&self.study(options), &Monitor::default())
    }

    fn schema(&self) -> &'static Schema {
        let layout = Layout::Scalar(Type::Int(64));
        let variable =
            |name| schema::Variable { name, class: None, shape: &[], layout, role: Role::State, site: 0 };
        let event = |event: &Event| schema::Event {
            name: "event",
            class: None,
            shape: &[],
            kind: EventKind::Event,
            timing: event.timing,
            memory: event.memory,
            has_reactivation: true,
            has_biased_delay: false,
            is_preemptive: false,
            is_urgent: false,
            site: 0,
            delay_site: 0,
        };
        let reward = schema::Reward {
            name: "reward",
            class: None,
            first_slot: 0,
            kind: self.kind,
            has_rate: true,
            has_impulse: false,
            observes: false,
            has_importance: false,
            is_infinite_if_missed: false,
            timed_hooks: &[],
            quantiles: self.quantiles,
            confidence: None,
            site: 0,
        };
        Box::leak(Box::new(Schema {
            name: "toy",
            files: &[SourceFile { path: "toy.ray", text: "toy" }],
            sites: &[Site { file: 0, start: 0, end: 3 }],
            constants: &[],
            enums: &[],
            classes: &[],
            objects: &[],
            variables: Vec::from(["x", "y"].map(variable)).leak(),
            events: self.events.iter().map(event).collect::<Vec<_>>().leak(),
            rewards: vec![reward].leak(),
            dependence: raylc_core::dependence::Dependence::NONE,
            engine: "reference",
            is_recursive: false,
        }))
    }
}

#[derive(Clone)]
struct Running {
    toy: Arc<Toy>,
    state: State,
}

impl Running {
    fn event(&self, activity: Activity) -> &Event {
        &self.toy.events[activity.event as usize]
    }
}

impl Instance for Running {
    fn store_fixed(&self, _: &mut Vec<i64>) {}

    fn reward_times(&self, _: usize) -> Vec<f64> {
        self.toy.times.clone()
    }

    fn machine(&self) -> Box<dyn Machine> {
        self.fork()
    }

    fn engine(&self) -> Option<Box<dyn Engine>> {
        None
    }
}

impl Machine for Running {
    fn fork(&self) -> Box<dyn Machine> {
        Box::new(self.clone())
    }

    fn copy_from(&mut self, other: &dyn Machine) {
        self.state = (other as &dyn std::any::Any).downcast_ref::<Self>().unwrap().state;
    }

    fn store(&self, words: &mut Vec<i64>) {
        words.extend(self.state);
    }

    fn load(&mut self, words: &[i64]) {
        self.state.copy_from_slice(&words[..2]);
    }

    fn activities(&self, enabled: &mut Vec<(Activity, f64)>) {
        for (number, event) in (0..).zip(&self.toy.events) {
            if (event.successor)(self.state).is_some() {
                enabled.push((Activity { event: number, ..Activity::default() }, (event.speed)(self.state)));
            }
        }
    }

    fn delay(&self, activity: Activity, _: &mut dyn Context) -> Delay {
        Delay { distribution: (self.event(activity).delay)(self.state), arm: 0 }
    }

    fn followed_rate(&self, activity: Activity, _: u32) -> f64 {
        let Distribution::Exp { rate } = (self.event(activity).delay)(self.state) else {
            panic!("not exponential")
        };
        rate
    }

    fn biased_delay(&self, activity: Activity, context: &mut dyn Context) -> Delay {
        self.delay(activity, context)
    }

    fn priority(&self, activity: Activity, _: &mut dyn Context) -> f64 {
        self.event(activity).priority
    }

    fn weight(&self, activity: Activity, _: &mut dyn Context) -> f64 {
        self.event(activity).weight
    }

    fn reactivates(&self, activity: Activity, _: &mut dyn Context) -> bool {
        (self.event(activity).reactivation)(self.state)
    }

    fn fire(&mut self, activity: Activity, _: &mut dyn Context) {
        self.state = (self.event(activity).successor)(self.state).unwrap();
    }

    fn blocker(&self, _: usize, _: usize) -> Option<Blocker> {
        None
    }

    fn rate(&self, _: usize, _: usize) -> f64 {
        if self.toy.kind == RewardKind::Until { 1.0 } else { (self.toy.rate)(self.state) as f64 }
    }

    fn holds(&self, _: usize, _: usize, _: Condition) -> bool {
        (self.toy.rate)(self.state) != 0
    }

    fn importance(&self, _: usize, _: usize) -> f64 {
        0.0
    }
}
