//! Follows one day in the shop, and then estimates its long run.

use raylc_simulator::embed::{Effort, Error, Model};

const SHOP: Model = raylc_simulator::include_model!("shop");

fn main() -> Result<(), Error> {
    let mut busy = SHOP.scenario();
    busy.set("arrivalRate", 1.5)?;

    let mut day = busy.start(1)?;
    for _ in 0..5 {
        let Some(event) = day.step()? else { break };
        println!("{:.2}: {}, leaving {}", event.time, event.name, day.get("bicycles")?);
    }
    day.advance_to(8.0)?;
    println!("the day's takings: {}", day.reward("takings")?.total);

    let long_run = busy.estimate(&Effort::default().precision(0.005))?;
    let in_shop = long_run.get("inShop")?;
    println!("in the shop: {:.3} [{:.3}, {:.3}]", in_shop.value, in_shop.low, in_shop.high);
    long_run.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
