//! The model behind the run time's `Instance` and `Machine`, for every method but the fast engine.

use super::distributions::Purpose;
use super::pieces::{by_number, in_turn};
use super::{Code, Emitter, number, optional};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::schema::EventKind;
use raylc_front::model::{Expr, Family, Invariant, Memory, Op, Reward};
use raylc_middle::analyse::{Footprint, Source};
use raylc_middle::lower::Event;

impl Code<'_> {
    /// An event's `reactivation` while it is disabled. Its precondition may be what keeps that from
    /// faulting, so a fault counts as false.
    pub(super) fn reactivation_of_kept(self, reactivation: &Expr) -> TokenStream {
        let holds = self.expr(reactivation);
        if self.emitter.flat.is_total_over_states(reactivation) {
            return holds;
        }
        quote!(raylc_core::fault::catch(|| #holds).unwrap_or(false))
    }

    /// Faults unless `condition`, which is the invariant's, holds for this `object`.
    pub(super) fn invariant(
        self,
        invariant: &Invariant,
        condition: &Expr,
        object: TokenStream,
    ) -> TokenStream {
        let (condition, site, class) = (
            self.expr(condition),
            self.emitter.site(invariant.condition.span),
            optional(invariant.class.map(number)),
        );
        quote!(ops::require(#condition, #site, Cause::Invariant { class: #class, object: #object as usize });)
    }
}

impl Emitter<'_> {
    pub(super) fn machine(&self) -> TokenStream {
        let (instance, settle, code) = (self.instance(), self.settle_all(), self.function());
        let invariants = self.flat.model.invariants.iter().map(|invariant| {
            let object = invariant.class.map_or(quote!(object_), |class| {
                quote::ToTokens::to_token_stream(&self.names.locals[self.flat.model.classes[class].this])
            });
            let (count, check) = (
                number(self.flat.model.count_of(invariant.class)),
                code.invariant(invariant, &invariant.condition, object.clone()),
            );
            quote!(for #object in ops::range(0, #count) { #check })
        });
        let invariants = in_turn(invariants);
        let activities =
            in_turn(self.flat.events.iter().enumerate().map(|(id, event)| self.activities(id, event)));
        let delay = self
            .by_activity(quote!(unreachable!()), |event| event.delay.as_ref().map(|delay| self.delay(delay)));
        let biased_delay = self.by_activity(quote!(unreachable!()), |event| {
            event.biased_delay.as_ref().map(|delay| self.delay(delay))
        });
        let followed_rate = self.by_activity(quote!(unreachable!()), |event| self.followed_rate(event));
        let priority = self
            .by_activity(quote!(1.0), |event| event.priority.as_ref().map(|priority| code.expr(priority)));
        let weight =
            self.by_activity(quote!(1.0), |event| event.weight.as_ref().map(|weight| code.expr(weight)));
        let reactivates = self.by_activity(quote!(false), |event| self.reactivates(event));
        let fire = self.by_activity(quote!(unreachable!()), |event| {
            let (action, instance) = (&self.names.routines[event.action], &self.names.locals[event.instance]);
            Some(quote!(#action(#instance, state, fixed, cx)))
        });
        let blockers = self
            .flat
            .events
            .iter()
            .enumerate()
            .filter(|(_, event)| !event.guard.is_empty())
            .map(|(id, event)| (id, self.blocker(id, event)));
        let blocker = by_number(quote!(event_), blockers, quote!(None));
        let [rate, importance] = [
            self.by_reward(quote!(0.0), |reward| reward.rate.clone()),
            self.by_reward(quote!(0.0), |reward| self.flat.importance_of(reward)),
        ];
        let [goal, stop] = [
            self.by_reward(quote!(false), |reward| reward.goal.clone()),
            self.by_reward(quote!(false), |reward| reward.stop.clone()),
        ];
        let landmark = self.landmarks();
        let lend = quote!(let (state, fixed) = (&self.state, &self.start.fixed););
        quote! {
            #instance
            /// A state of the model with its rules, and no clocks.
            #[derive(Clone)]
            struct Snapshot { start: Arc<Start>, state: State }
            impl Snapshot {
                /// Gives free servers their requests, and checks the invariants.
                fn complete(state: &mut State, fixed: &Fixed, cx: &mut dyn Context) { #settle #invariants }
            }
            impl Machine for Snapshot {
                fn fork(&self) -> Box<dyn Machine> { Box::new(self.clone()) }
                fn copy_from(&mut self, other: &dyn Machine) {
                    let other: &Self = (other as &dyn std::any::Any).downcast_ref().expect("a machine of the same model");
                    self.state.clone_from(&other.state);
                }
                fn store(&self, words: &mut Vec<i64>) { self.state.store(words); }
                fn load(&mut self, mut words: &[i64]) { self.state.load(&mut words); }
                fn activities(&self, enabled_: &mut Vec<(Activity, f64)>) { #lend #activities }
                fn delay(&self, activity: Activity, cx: &mut dyn Context) -> Delay { #lend #delay }
                fn followed_rate(&self, activity: Activity, arm_: u32) -> f64 { #lend #followed_rate }
                fn biased_delay(&self, activity: Activity, cx: &mut dyn Context) -> Delay { #lend #biased_delay }
                fn priority(&self, activity: Activity, cx: &mut dyn Context) -> f64 { #lend #priority }
                fn weight(&self, activity: Activity, cx: &mut dyn Context) -> f64 { #lend #weight }
                fn reactivates(&self, activity: Activity, cx: &mut dyn Context) -> bool { #lend #reactivates }
                fn fire(&mut self, activity: Activity, cx: &mut dyn Context) {
                    let (state, fixed) = (&mut self.state, &self.start.fixed);
                    #fire;
                    Self::complete(state, fixed, cx);
                }
                #[cold]
                fn blocker(&self, event_: usize, instance_: usize) -> Option<Blocker> { #lend #blocker }
                fn rate(&self, reward_: usize, object_: usize) -> f64 { #lend #rate }
                fn holds(&self, reward_: usize, object_: usize, condition_: Condition) -> bool {
                    #lend
                    if condition_ == Condition::Goal { #goal } else { #stop }
                }
                fn importance(&self, reward_: usize, object_: usize) -> f64 { #lend #importance }
                #[cold]
                fn landmark(&self, reading_: usize) -> f64 { #lend #landmark }
            }
        }
    }

    fn instance(&self) -> TokenStream {
        let (start, counts) = (
            &self.names.routines[self.flat.start],
            self.flat.censuses.iter().map(|census| &self.names.routines[census.count]),
        );
        let times =
            self.flat.model.rewards.iter().enumerate().filter(|(_, reward)| !reward.times.is_empty()).map(
                |(id, reward)| {
                    let (id, times) =
                        (number(id), reward.times.iter().map(|time| self.function().expr(time)));
                    quote!(#id => Vec::from([#(#times),*]),)
                },
            );
        let engine = optional(self.plan.map(|_| quote!(Box::new(Fast(Simulation::new(self.start.clone()))))));
        let lanes = self.lane_step().map_or(quote!(None), |_| quote!(LaneStep::lanes(&self.start)));
        quote! {
            /// The model with its parameters set, and its initial state.
            struct Start { fixed: Fixed, state: State }
            struct Started { start: Arc<Start> }
            impl Start {
                fn instantiate(settings: &[Setting]) -> Box<dyn Instance> {
                    let (mut fixed, mut state, cx): (_, _, &mut dyn Context) = (Fixed::new(settings), State::new(), &mut Setup);
                    #start(&mut state, &mut fixed, cx);
                    Snapshot::complete(&mut state, &fixed, cx);
                    #(#counts(&mut state, &fixed, cx);)*
                    Box::new(Started { start: Arc::new(Start { fixed, state }) })
                }
            }
            impl Instance for Started {
                fn store_fixed(&self, words: &mut Vec<i64>) { self.start.fixed.store(words); }
                fn reward_times(&self, reward_: usize) -> Vec<f64> {
                    let fixed = &self.start.fixed;
                    match reward_ { #(#times)* _ => Vec::new() }
                }
                fn machine(&self) -> Box<dyn Machine> { Box::new(Snapshot { start: self.start.clone(), state: self.start.state.clone() }) }
                fn engine(&self) -> Option<Box<dyn Engine>> { #engine }
                fn lanes(&self) -> Option<Box<dyn Lanes>> { #lanes }
            }
        }
    }

    /// A match on `activity`, with an arm for each event for which `value` has one.
    fn by_activity(
        &self,
        otherwise: TokenStream,
        value: impl Fn(&Event) -> Option<TokenStream>,
    ) -> TokenStream {
        let arms = self.flat.events.iter().enumerate().filter_map(|(id, event)| {
            let (instance, value) = (&self.names.locals[event.instance], value(event)?);
            let field = if event.station.is_some() { quote!(slot) } else { quote!(instance) };
            Some((id, quote!({ let #instance = i64::from(activity.#field); #value })))
        });
        by_number(quote!(activity.event), arms, otherwise)
    }

    fn by_reward(&self, otherwise: TokenStream, part: impl Fn(&Reward) -> Option<Expr>) -> TokenStream {
        let arms = self.flat.model.rewards.iter().enumerate().filter_map(|(id, reward)| {
            let value = self.function().expr(&part(reward)?);
            let this =
                reward.class.map(|class| &self.names.locals[self.flat.model.classes[class].this]).into_iter();
            Some((id, quote!({ #(let #this = object_ as i64;)* #value })))
        });
        by_number(quote!(reward_), arms, otherwise)
    }

    fn activities(&self, id: usize, event: &Event) -> TokenStream {
        let (enables, count, event_id) =
            (self.names.of_event("enables", id), number(event.count), number(id));
        let Some(station) = event.station.map(|station| &self.flat.stations[station]) else {
            return quote! {
                for instance_ in 0..#count {
                    if #enables(instance_, state, fixed) { enabled_.push((Activity { event: #event_id, instance: instance_ as u32, slot: 0, serial: 0 }, 1.0)); }
                }
            };
        };
        let requests = self.function().variable(station.variable);
        let speed = self.names.of_event("speed", id);
        let speed = if station.is_shared { quote!(#speed(owner_, state, fixed)) } else { quote!(1.0) };
        let (slots, speed) = match event.kind {
            EventKind::Abandonment(_) => {
                let slots = self.impatient(station, &requests, &quote!(owner_));
                (quote!(#slots.filter(|&slot_| #requests.request(slot_).awaits_start())), quote!(1.0))
            }
            _ => (
                quote!(#requests.served(owner_).chain(#requests.interrupted(owner_))),
                quote!(if #requests.request(slot_).is_served() && #enables(slot_, state, fixed) { #speed } else { 0.0 }),
            ),
        };
        quote! {
            for owner_ in 0..#count {
                for slot_ in #slots {
                    let serial_ = #requests.request(slot_).serial();
                    enabled_.push((Activity { event: #event_id, instance: owner_ as u32, slot: slot_ as u32, serial: serial_ }, #speed));
                }
            }
        }
    }

    fn reactivates(&self, event: &Event) -> Option<TokenStream> {
        let code = self.function();
        let reactivation = event.reactivation.as_ref()?;
        let holds = code.expr(reactivation);
        if event.memory == Memory::Restart || self.flat.is_total_over_states(reactivation) {
            return Some(holds);
        }
        let slot = &self.names.locals[event.instance];
        let requests = event.station.map(|station| code.variable(self.flat.stations[station].variable));
        let is_served = requests.map(|requests| quote!(#requests.request(#slot).is_served() &&));
        let guard = code.all(&event.guard);
        let of_kept = code.reactivation_of_kept(reactivation);
        Some(quote!(if #is_served #guard { #holds } else { #of_kept }))
    }

    fn delay(&self, delay: &Expr) -> TokenStream {
        self.function().by_arm(delay, &|arm, distribution| {
            let (arm, distribution) =
                (number(arm), self.function().distribution(distribution, Purpose::Delay));
            quote!(Delay { distribution: #distribution, arm: #arm })
        })
    }

    fn followed_rate(&self, event: &Event) -> Option<TokenStream> {
        let arms = event
            .delay
            .as_ref()?
            .arms()
            .into_iter()
            .enumerate()
            .filter(|(_, arm)| arm.op == Op::Distribution(Family::Exp));
        let rates = arms.map(|(arm, whole)| (number(arm), self.function().rate(&whole.operands[0], whole)));
        rates
            .rev()
            .reduce(|later, (arm, rate)| {
                let later = later.1;
                (arm.clone(), quote!(if arm_ == #arm { #rate } else { #later }))
            })
            .map(|(_, rate)| rate)
    }

    fn blocker(&self, id: usize, event: &Event) -> TokenStream {
        let (code, owner) = (self.function(), self.flat.owner_of(id));
        let tests = event.guard.iter().enumerate().map(|(position, part)| {
            let (holds, site) = (code.expr(part), self.site(part.span));
            if position == 0 && event.kind == EventKind::Service && event.station.is_none() {
                return quote!(if !#holds { return None; });
            }
            let reads = Footprint::reads(self.flat, owner, [part]).into_iter().filter_map(|read| {
                let Source::Variable(variable) = read.source else { return None };
                let element = read.region.filter(|(first, extent)| {
                    *extent == 1 && read.frames.is_empty() && self.flat.is_total(first)
                });
                let (variable, element) = (number(variable), element.map(|(first, _)| code.expr(&first)));
                let element = optional(element.map(|element| quote!(#element as usize)));
                Some(quote!((#variable, #element)))
            });
            quote!(if !#holds { return Some(Blocker { site: #site, reads: Vec::from([#(#reads),*]) }); })
        });
        let (instance, owner) = (&self.names.locals[event.instance], &self.names.locals[owner]);
        let request = event.station.map(|station| code.variable(self.flat.stations[station].variable));
        let request = request.map(|requests| quote!(let #instance = #requests.served(#owner).chain(#requests.waiting(#owner)).next()?;));
        quote!({ let #owner = instance_ as i64; #request #(#tests)* None })
    }
}
