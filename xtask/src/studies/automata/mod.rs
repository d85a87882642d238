//! The two case studies of Gosavi, Tezcan and Wichinrojjarun.

mod airline;
mod contest;
mod transfer_line;

use super::Study;

pub const TRANSFER_LINE: Study = Study {
    name: "transfer-line",
    paper: super::AUTOMATA_REPORT,
    title: "Buffers in a line of unreliable machines",
    introduction: "From Gosavi, Tezcan and Wichinrojjarun, “Applications of the Learning Automata Algorithm of Thathachar \
        and Sastry”, section 3. Each part earns 20, and costs h per unit of time while it is past the first machine. The \
        searches set each buffer from 0 to 50. The report does not state its model in full, and no reading fits all its rows.",
    run: transfer_line::run,
};

pub const AIRLINE: Study = Study {
    name: "airline",
    paper: super::AUTOMATA_REPORT,
    title: "Booking limits for one flight",
    introduction: "From Gosavi, Tezcan and Wichinrojjarun, “Applications of the Learning Automata Algorithm of Thathachar \
        and Sastry”, section 4. The searches set three nested limits. Most published revenues exceed what any policy can \
        earn under the printed parameters, and some exceed what all requests together would pay.",
    run: airline::run,
};
