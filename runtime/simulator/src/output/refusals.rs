//! Says in words why a rare-event method cannot estimate a result.

use raylc_estimate::Refusal;

pub fn explain_refusal(refusal: Refusal) -> &'static str {
    match refusal {
        Refusal::ObservationOrQuantile => {
            "the rare-event methods take rates and impulses, not observations or quantiles; for a share of requests, count them with `execute`"
        }
        Refusal::UntilNeedsBias => {
            "for `until` with delays that are not exponential, give them an `isdelay` and use `--method is`, or use `solve`"
        }
        Refusal::UntilByRestart => "RESTART does not estimate `until`; use `--method is`",
        Refusal::LongRunNotMarkov => {
            "importance sampling finds long-run rewards by regeneration, which needs exponential or zero delays; use `--method restart`"
        }
        Refusal::NeedsBias => {
            "importance sampling finds its own bias only where all delays are exponential or zero; give an `isdelay`, or use `--method restart`"
        }
        Refusal::Unlistable => {
            "the model reads the time or draws numbers, so no bias can be found for it; give an `isdelay`, or use `--method restart`"
        }
        Refusal::UnlistableInDepth => {
            "deep in its states the model reads the time or draws numbers; add `--engine reference`"
        }
        Refusal::Dies => {
            "a run can reach a state in which nothing is enabled, so the model does not start afresh again and again; use plain `run`, or `solve`"
        }
        Refusal::DoesNotReturn => {
            "a run did not come back to the model's usual states; it may be unstable, or have several closed classes"
        }
        Refusal::NoDensity => "an `isdelay` stands for a delay that has no density, or has none itself",
        Refusal::BiasExcludesTimes => {
            "an `isdelay` rules out times that the real delay can take, so the result would be too small"
        }
        Refusal::BiasTooStrong => {
            "the `isdelay` bias is too strong: the trials end early, and miss the paths that most real runs take first; weaken it, or use `--method restart` or `solve`"
        }
        Refusal::EndlessTrial => {
            "a trial did not end: the reward is never decided, or the importance is a poor guide"
        }
        Refusal::NeverReached => {
            "no trial reached it; it may be impossible, or need a better `importance:` or `isdelay:`"
        }
    }
}
