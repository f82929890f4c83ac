//! What a model's code asks of the scheduler. Every argument and answer is a word; -1 is no process.

use super::Scheduler;
use super::notices::Notice;
use super::resources::Want;
use crate::effects::Effects;
use crate::schema::SiteId;
use crate::storage::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Query {
    IsAnyReady,
    Running,
    /// The process that was started last.
    Latest,
    /// Of a process.
    Point,
    Object,
    Arrived,
    Result,
    IsWaiting,
    /// A process, and an offset.
    Frame,
    /// A process, and a resource.
    Holds,
    /// Of a resource.
    Busy,
    Waiting,
    /// A condition, and the process after which to look.
    NextWatcher,
    /// A condition, and a process: the smaller, the longer it has waited.
    WatchTicket,
    /// Its number.
    Level,
    HasNotice,
    /// The parts of the first notice.
    NoticeTopic,
    NoticeInstance,
    NoticeTime,
}

/// Those that name no process are about the running one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Command {
    /// A point, and an object.
    Start,
    /// A process, an offset, and a word.
    Save,
    Resume,
    /// A process, the depth of the scope that it leaves, and the point at which it goes on.
    Interrupt,
    /// A point.
    Suspend,
    /// A result.
    End,
    /// A depth.
    Leave,
    /// A set, and a depth.
    StartClock,
    /// A condition, and a depth.
    Watch,
    /// A condition, which reads something that is about to change.
    Retest,
    /// Whether it is an `any`.
    OpenJoin,
    CloseJoin,
    /// A resource, its units, and the item of the request.
    Want,
    /// A key, a depth, and whether it is a `seize`.
    Request,
    /// A process.
    GiveUp,
    /// A resource, and units.
    Release,
    SetUnits,
    Dispatch,
    /// Drops the first notice.
    Acknowledge,
}

impl Query {
    /// The others are asked while a process runs, or give what stays the same while it waits.
    pub fn follows_the_state(self) -> bool {
        matches!(self, Self::IsAnyReady | Self::NextWatcher)
    }
}

impl Command {
    pub fn may_move_clocks(self) -> bool {
        use Command::*;
        matches!(self, Resume | Interrupt | End | Leave | StartClock | Release | Dispatch)
    }
}

#[inline(always)]
fn word_of(process: u32) -> i64 {
    (process as i32).into()
}

impl Scheduler {
    #[inline(always)]
    pub fn ask(&self, query: Query, [first, second]: [i64; 2]) -> i64 {
        let process = || self.process(first as u32);
        match query {
            Query::IsAnyReady => (!self.ready.is_empty()).into(),
            Query::Running => word_of(self.running),
            Query::Latest => word_of(self.latest),
            Query::Point => process().point.into(),
            Query::Object => process().object.into(),
            Query::Arrived => process().arrived.to_word(),
            Query::Result => process().result,
            Query::IsWaiting => (!process().request.wants.is_empty()).into(),
            Query::Frame => process().frame.get(second as usize).copied().unwrap_or(0),
            Query::Holds => process()
                .holds
                .iter()
                .any(|hold| i64::from(hold.resource) == second && !hold.is_displaced)
                .into(),
            Query::Busy => self.resource(first as u32).busy,
            Query::Waiting => self.resource(first as u32).line.len() as i64,
            Query::NextWatcher => word_of(self.next_watcher(first as u32, second as u32)),
            Query::WatchTicket => self.watch_ticket(first as u32, second as u32) as i64,
            Query::Level => self.level(&self.tables.levels[first as usize]),
            Query::HasNotice => (!self.notices.is_empty()).into(),
            Query::NoticeTopic => self.notices[0].topic.into(),
            Query::NoticeInstance => self.notices[0].instance.into(),
            Query::NoticeTime => self.notices[0].time.to_word(),
        }
    }

    #[inline(always)]
    pub fn run<C: Effects + ?Sized>(&mut self, command: Command, words: [i64; 3], site: SiteId, cx: &mut C) {
        let [first, second, third] = words.map(|word| word as u32);
        match command {
            Command::Start => self.start(first, second, cx.timestamp(), site),
            Command::Save => self.save(first, words[1] as usize, words[2]),
            Command::Resume => self.resume(),
            Command::Interrupt => self.interrupt(first, second, third),
            Command::Suspend => self.suspend(first),
            Command::End => self.end(words[0], site),
            Command::Leave => self.leave(first),
            Command::StartClock => {
                let ticket = self.next_ticket();
                self.start_clock(self.running, first, second, ticket);
            }
            Command::Watch => {
                let ticket = self.next_ticket();
                self.watch(self.running, first, second, ticket);
            }
            Command::Retest => self.watchers[first as usize].retest(),
            Command::OpenJoin => self.open_join(first != 0),
            Command::CloseJoin => self.close_join(site),
            Command::Want => {
                let want = Want { resource: first, units: words[1], item: third };
                self.process_mut(self.running).request.wants.push(want);
            }
            Command::Request => {
                let now = cx.timestamp();
                self.request(f64::from_word(words[0]), second, third != 0, now, &mut |count| cx.pick(count));
            }
            Command::GiveUp => self.give_up(first),
            Command::Release => self.release(first, words[1], site),
            Command::SetUnits => self.set_units(first, words[1]),
            Command::Dispatch => self.dispatch(),
            Command::Acknowledge => self.acknowledge(),
        }
        if command.may_move_clocks() {
            for &(variable, slot) in &self.moved {
                cx.moved(variable, slot as usize);
            }
            self.moved.clear();
        }
    }

    #[inline]
    fn save(&mut self, id: u32, offset: usize, word: i64) {
        let frame = &mut self.process_mut(id).frame;
        if frame.len() <= offset {
            frame.resize(offset + 1, 0);
        }
        frame[offset] = word;
    }

    #[inline]
    fn acknowledge(&mut self) {
        if let Some(Notice { topic, instance, .. }) = self.notices.pop_front()
            && topic % 4 == Notice::CHANGED
        {
            self.resources[self.tables.resources[topic as usize / 4].first + instance as usize].is_noticed =
                false;
        }
    }
}
