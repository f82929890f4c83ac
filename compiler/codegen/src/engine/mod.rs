//! The model's fast engine: its plan, as the run time's `Rules`.

mod checks;
mod clocks;
mod fields;
mod reactions;

use super::names::ident;
use super::{Code, Emitter, Setting, number};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use raylc_front::model::{Expr, Op, visit_block};
use raylc_middle::analyse::{Method, Plan, Store, Subject};
use raylc_middle::lower::Event;

/// Up to this many rates are scanned, and not kept in bands.
const FEW_RATES: usize = 24;

struct Engine<'e> {
    emitter: &'e Emitter<'e>,
    plan: &'e Plan,
    code: Code<'e>,
    hot: TokenStream,
}

impl Emitter<'_> {
    pub(super) fn engine(&self, plan: &Plan) -> TokenStream {
        Engine {
            emitter: self,
            plan,
            code: Code { setting: Setting::Engine, ..self.function() },
            hot: self.hot(),
        }
        .rules()
    }
}

fn rates_type(count: Option<usize>) -> TokenStream {
    count
        .filter(|&count| count <= FEW_RATES)
        .map(number)
        .map_or(quote!(ManyRates), |count| quote!(FewRates<#count>))
}

impl Engine<'_> {
    fn events(&self) -> impl Iterator<Item = (usize, &Event)> {
        self.plan.flat.events.iter().enumerate()
    }

    fn name(&self, verb: &str, event: usize) -> Ident {
        self.emitter.names.of_event(verb, event)
    }

    fn instance(&self, event: usize) -> &Ident {
        &self.emitter.names.locals[self.plan.flat.events[event].instance]
    }

    fn check_name(&self, subject: Subject) -> Ident {
        let of_reward =
            |verb: &str, reward: usize| ident(&format!("{verb}_{}", self.emitter.names.rewards[reward]));
        match subject {
            Subject::Term(running) => ident(&format!("term_{running}")),
            Subject::Invariant(invariant) => ident(&format!("invariant_{invariant}")),
            Subject::Settle(station) => self.name("settle", self.plan.flat.stations[station].service),
            Subject::Moved(station) => self.name("moved", self.plan.flat.stations[station].service),
            Subject::Event(event) => self.name("check", event),
            Subject::Cohorts(event) => self.name("cohorts", event),
            Subject::Total(event) => self.name("total", event),
            Subject::Reactivation(event) => self.name("reactivate", event),
            Subject::Rate(reward) => of_reward("rate", reward),
            Subject::Goal(reward) => of_reward("goal", reward),
            Subject::Stop(reward) => of_reward("stop", reward),
        }
    }

    fn reads_time(&self) -> bool {
        let (flat, is_now) = (&self.plan.flat, |node: &Expr| node.op == Op::Now);
        let mut reads = flat.loose_expressions().any(|expr| expr.any(&is_now));
        for routine in flat.running_routines() {
            visit_block(&flat.model.routines[routine].body, &mut |statement| {
                reads |= statement.operands.iter().any(|operand| operand.any(&is_now))
            });
        }
        reads
            || flat
                .model
                .rewards
                .iter()
                .flat_map(|reward| &reward.triggers)
                .any(|trigger| trigger.reads_arrived || trigger.reads_started)
    }

    fn rules(&self) -> TokenStream {
        let (plan, rewards) = (self.plan, &self.plan.flat.model.rewards);
        let (eager, race) = (number(plan.eager.len()), rates_type(Some(plan.racers)));
        let agenda = plan
            .has_few_clocks()
            .then(|| number(plan.static_clocks))
            .map_or(quote!(Calendar), |count| quote!(FewClocks<#count>));
        let kernel = quote!(Kernel<Writes, #race, #agenda, #eager>);
        let (fields, begin) = (self.fields(&kernel), self.begin());
        let (has_clocks, has_ties) = (plan.has_clocks(), self.events().any(|(_, event)| event.may_tie()));
        let (has_conditions, reads_time) =
            (rewards.iter().any(|reward| reward.goal.is_some()), self.reads_time());
        let defers_rates = (0..rewards.len()).any(|reward| plan.defers(reward));
        let (clock_kinds, clock_owner, race_winner) =
            (self.clock_kinds(), self.clock_owner(), self.race_winner());
        let methods = [self.reactions(), self.checks(), self.clock_methods()];
        let fire = self.by_firing(quote!(unreachable!()), |id, _| {
            let (fire, instance) = (self.name("fire", id), self.instance(id));
            Some(quote!(self.#fire(#instance)))
        });
        let priority = self.by_firing(quote!(1.0), |_, event| {
            event.priority.as_ref().map(|priority| self.code.expr(priority))
        });
        let weight = self
            .by_firing(quote!(1.0), |_, event| event.weight.as_ref().map(|weight| self.code.expr(weight)));
        let varies = |event: &Event| {
            event
                .priority
                .iter()
                .chain(&event.weight)
                .any(|expr| expr.mentions(event.instance) || plan.flat.draws(expr))
        };
        let varied = self.events().filter(|(_, event)| varies(event)).map(|(id, _)| number(id));
        let has_pool = |(id, _): &(usize, &Event)| {
            plan.schedules[*id].method == Method::Immediate && plan.schedules[*id].store != Store::None
        };
        let (pooled, pools): (Vec<_>, Vec<_>) =
            self.events().filter(has_pool).map(|(id, _)| (number(id), self.name("enabled", id))).unzip();
        let update_rate = self.by_reward(|reward| {
            plan.defers(reward)
                .then(|| vec![ident(&format!("update_{}", self.emitter.names.rewards[reward]))])
        });
        let check_conditions = self.by_reward(|reward| {
            let checks = [Subject::Goal(reward), Subject::Stop(reward)]
                .into_iter()
                .filter(|&subject| plan.check_of(subject).is_some());
            rewards[reward].goal.as_ref().map(|_| checks.map(|subject| self.check_name(subject)).collect())
        });
        quote! {
            #clock_kinds
            #fields
            impl Simulation { #(#methods)* }
            impl Rules<#eager> for Simulation {
                type Log = Writes;
                type Race = #race;
                type Agenda = #agenda;
                const HAS_CLOCKS: bool = #has_clocks;
                const HAS_TIES: bool = #has_ties;
                const HAS_CONDITIONS: bool = #has_conditions;
                const READS_TIME: bool = #reads_time;
                const DEFERS_RATES: bool = #defers_rates;
                #[inline(always)]
                fn kernel(&mut self) -> &mut #kernel { &mut self.kernel }
                #[inline(always)]
                fn kernel_ref(&self) -> &#kernel { &self.kernel }
                fn begin(&mut self) { #begin }
                fn store(&self, words: &mut Vec<i64>) { self.state.store_for_engine(&self.start.fixed, words); }
                #[inline(always)]
                fn race_winner(&mut self, racer: usize) -> Firing { #race_winner }
                #[inline(always)]
                fn clock_owner(clock: usize) -> (Firing, bool) { #clock_owner }
                #[inline(always)]
                fn fire(&mut self, firing_: Firing) { #fire }
                #[inline(always)]
                fn pool(&self, event: usize) -> Option<&dyn Pool> { match event { #(#pooled => Some(&self.#pools),)* _ => None } }
                #[inline(always)]
                fn is_uniform(event: usize) -> bool { match event { #(#varied => false,)* _ => true } }
                #[inline]
                fn priority(&mut self, firing_: Firing) -> f64 { #priority }
                #[inline]
                fn weight(&mut self, firing_: Firing) -> f64 { #weight }
                fn update_rate(&mut self, reward: usize, object: i64) { #update_rate }
                fn check_conditions(&mut self, reward: usize, object: i64) { #check_conditions }
            }
        }
    }

    fn by_firing(
        &self,
        otherwise: TokenStream,
        value: impl Fn(usize, &Event) -> Option<TokenStream>,
    ) -> TokenStream {
        let arms = self.events().filter_map(|(id, event)| {
            let (value, instance, id) = (value(id, event)?, self.instance(id), number(id));
            Some(quote!((#id, #instance) => #value,))
        });
        quote!(match firing_ { #(#arms)* _ => #otherwise })
    }

    fn by_reward(&self, methods: impl Fn(usize) -> Option<Vec<Ident>>) -> TokenStream {
        let arms = (0..self.plan.flat.model.rewards.len()).filter_map(|reward| {
            let (methods, reward) = (methods(reward)?, number(reward));
            Some(quote!(#reward => { #(self.#methods(object);)* }))
        });
        quote!(match reward { #(#arms)* _ => {} })
    }

    fn race_winner(&self) -> TokenStream {
        let arms = self.plan.schedules.iter().enumerate().filter_map(|(id, schedule)| {
            let Method::Race(racer) = schedule.method else { return None };
            let (enabled, random) = (self.name("enabled", id), quote!(&mut self.kernel.run.random));
            let instance = match schedule.store {
                Store::None => quote!(0),
                Store::Rates => quote!(self.#enabled.pick(self.#enabled.total(), #random) as i64),
                Store::Members | Store::Cohorts(_) => quote!(self.#enabled.pick(#random)),
            };
            let (pattern, id) =
                (if racer + 1 == self.plan.racers { quote!(_) } else { super::variant(racer) }, number(id));
            Some(quote!(#pattern => (#id, #instance),))
        });
        if self.plan.racers == 0 { quote!(unreachable!()) } else { quote!(match racer { #(#arms)* }) }
    }
}
