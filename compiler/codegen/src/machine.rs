//! The run time's `Instance` and `Machine`, each method of which calls its function of the model.

use crate::code::Generator;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::FunctionId;

impl Generator<'_> {
    /// The body of a method that has `self.state` and `self.start`.
    fn forward(&self, function: FunctionId, arguments: &TokenStream) -> TokenStream {
        let call = self.entry_call(function, arguments.clone());
        quote!(let state = &self.state; let fixed = &self.start.fixed; #call)
    }

    pub fn machine(&self) -> TokenStream {
        let entries = &self.program.machine;
        let of_activity = quote!(activity.event.into(), activity.instance.into(), activity.slot.into());
        let of_reward = quote!(reward as i64, object as i64);
        let activities = self.forward(entries.activities, &quote!());
        let delay = self.forward(entries.delay, &of_activity);
        let followed_rate = self.forward(entries.followed_rate, &quote!(#of_activity, arm.into()));
        let biased_delay = self.forward(entries.biased_delay, &of_activity);
        let priority = self.forward(entries.priority, &of_activity);
        let weight = self.forward(entries.weight, &of_activity);
        let reactivates = self.forward(entries.reactivates, &of_activity);
        let fire = self.entry_call(entries.fire, of_activity);
        let blocker = self.forward(entries.blocker, &quote!(event as i64, instance as i64));
        let rate = self.forward(entries.rate, &of_reward);
        let goal = self.entry_call(entries.goal, of_reward.clone());
        let stop = self.entry_call(entries.stop, of_reward.clone());
        let importance = self.forward(entries.importance, &of_reward);
        let critical_value = self.forward(entries.critical_value, &quote!(reading as i64));
        let instance = self.instance();
        quote! {
            #instance
            /// A state of the model with its rules, and no clocks.
            #[derive(Clone)]
            struct Snapshot { start: Arc<Start>, state: State }
            impl Machine for Snapshot {
                fn fork(&self) -> Box<dyn Machine> { Box::new(self.clone()) }
                fn copy_from(&mut self, other: &dyn Machine) {
                    let other: &Self = (other as &dyn std::any::Any).downcast_ref().expect("a machine of the same model");
                    self.state.clone_from(&other.state);
                }
                fn store(&self, words: &mut Vec<i64>) { self.state.store(words); }
                fn load(&mut self, mut words: &[i64]) { self.state.load(&mut words); }
                fn activities(&self, output: &mut Vec<(Activity, f64)>) { #activities }
                fn delay(&self, activity: Activity, cx: &mut dyn Context) -> Delay { #delay }
                fn followed_rate(&self, activity: Activity, arm: u32) -> f64 { #followed_rate }
                fn biased_delay(&self, activity: Activity, cx: &mut dyn Context) -> Delay { #biased_delay }
                fn priority(&self, activity: Activity, cx: &mut dyn Context) -> f64 { #priority }
                fn weight(&self, activity: Activity, cx: &mut dyn Context) -> f64 { #weight }
                fn reactivates(&self, activity: Activity, cx: &mut dyn Context) -> bool { #reactivates }
                fn fire(&mut self, activity: Activity, cx: &mut dyn Context) {
                    let state = &mut self.state;
                    let fixed = &self.start.fixed;
                    #fire
                }
                fn blocker(&self, event: usize, instance: usize) -> Option<Blocker> { #blocker }
                fn rate(&self, reward: usize, object: usize) -> f64 { #rate }
                fn holds(&self, reward: usize, object: usize, condition: Condition) -> bool {
                    let state = &self.state;
                    let fixed = &self.start.fixed;
                    if condition == Condition::Goal { #goal } else { #stop }
                }
                fn importance(&self, reward: usize, object: usize) -> f64 { #importance }
                fn critical_value(&self, reading: usize) -> f64 { #critical_value }
            }
        }
    }

    fn instance(&self) -> TokenStream {
        let initialise = &self.names.functions[self.program.machine.initialise];
        let reward_times = &self.names.functions[self.program.machine.reward_times];
        let fast = self.program.fast.as_ref();
        let engine =
            fast.map_or(quote!(None), |_| quote!(Some(Box::new(Fast(Simulation::new(self.start.clone()))))));
        let lanes = fast
            .and_then(|fast| fast.lanes.as_ref())
            .map_or(quote!(None), |_| quote!(LaneStep::lanes(&self.start)));
        quote! {
            /// The model with its parameters set, and its initial state.
            struct Start { fixed: Fixed, state: State }
            struct Started { start: Arc<Start> }
            impl Start {
                fn instantiate(settings: &[Setting]) -> Box<dyn Instance> {
                    let mut start = Start { fixed: Fixed::new(settings), state: State::new() };
                    #initialise(&mut start.state, &mut start.fixed, &mut Setup as &mut dyn Context);
                    Box::new(Started { start: Arc::new(start) })
                }
            }
            impl Instance for Started {
                fn store_fixed(&self, words: &mut Vec<i64>) { self.start.fixed.store(words); }
                fn reward_times(&self, reward: usize) -> Vec<f64> {
                    let mut output = Vec::new();
                    #reward_times(reward as i64, &self.start.state, &self.start.fixed, &mut output);
                    output
                }
                fn machine(&self) -> Box<dyn Machine> { Box::new(Snapshot { start: self.start.clone(), state: self.start.state.clone() }) }
                fn engine(&self) -> Option<Box<dyn Engine>> { #engine }
                fn lanes(&self) -> Option<Box<dyn Lanes>> { #lanes }
            }
        }
    }
}
