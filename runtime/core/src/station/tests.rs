//! A station against a plain list, under seeded random arrivals, departures and shifts.

use super::{Discipline, Station};
use crate::effects::Setup;
use crate::model::Context;
use crate::random::{below, stream};
use crate::storage::{Stored, Word};

/// A key and a ticket, which counts arrivals.
type Request = [i64; 2];

fn settle(station: &mut Station<2>, servers: i64) {
    let cx = &mut Setup as &mut dyn Context;
    while let Some(slot) = station.first_in_line(0) {
        let busy = station.served_count(0);
        if busy < servers {
            station.start(slot, cx);
        } else if station.is_preemptive && busy == servers && busy > 0 && station.outranks_service(slot) {
            station.preempt(slot, cx);
        } else {
            break;
        }
    }
}

fn held(station: &Station<2>, slots: impl Iterator<Item = i64>) -> Vec<Request> {
    slots.map(|slot| station.request(slot).fields).collect()
}

#[test]
fn servers_go_to_the_right_requests_and_never_to_too_many() {
    use Discipline::{ByKey, Fifo, Lifo};
    for (discipline, is_preemptive) in
        [(Fifo, false), (Lifo, false), (Lifo, true), (ByKey, false), (ByKey, true)]
    {
        let random = &mut stream(7, 0);
        let cx = &mut Setup as &mut dyn Context;
        let mut station = Station::<2>::new(0, 1, discipline, is_preemptive);
        let mut served: Vec<Request> = Vec::new();
        let mut waiting: Vec<Request> = Vec::new();
        let mut servers = 2;
        let rank = |&[key, ticket]: &Request| {
            (if discipline == ByKey { key } else { 0 }, if discipline == Lifo { -ticket } else { ticket })
        };
        for ticket in 0..4000 {
            let present: Vec<i64> = station.served(0).chain(station.waiting(0)).collect();
            match below(random, 5) {
                0 => servers = below(random, 4),
                1 | 2 if !present.is_empty() => {
                    let slot = present[below(random, present.len())];
                    [&mut served, &mut waiting]
                        .into_iter()
                        .for_each(|list| list.retain(|request| *request != station.request(slot).fields));
                    station.leave(slot, cx);
                }
                _ if present.len() < 12 => {
                    waiting.push([(below(random, 3) as f64).to_word(), ticket]);
                    station.arrive(0, waiting[waiting.len() - 1], 0, cx);
                }
                _ => {}
            }
            let before = served.len();
            loop {
                served.sort_by_key(rank);
                waiting.sort_by_key(rank);
                let Some(next) = waiting.first_mut() else { break };
                let is_full = served.len() == servers;
                if served.len() < servers {
                    served.push(waiting.remove(0));
                } else if let Some(last) =
                    served.last_mut().filter(|last| is_preemptive && is_full && rank(next) < rank(last))
                {
                    std::mem::swap(next, last);
                } else {
                    break;
                }
            }
            settle(&mut station, servers as i64);
            let mut found = held(&station, station.served(0));
            found.sort_by_key(rank);
            assert_eq!((&found, &held(&station, station.waiting(0))), (&served, &waiting), "{discipline:?}");
            assert!(found.len() <= servers.max(before));
            // Going on from the words must make no difference.
            if below(random, 10) == 0 {
                let mut words = Vec::new();
                station.store(&mut words);
                station.load(&mut words.as_slice());
            }
        }
    }
}
