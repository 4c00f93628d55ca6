//! Events in the XML that MATB-II reads.

use super::{Event, Setting};

pub const FREQUENCIES_PER_RADIO: usize = 4;
const RADIOS: [&str; 4] = ["COM1", "COM2", "NAV1", "NAV2"];
/// A call plays a recording, so only frequencies that MATB-II has one for will do.
const OWN_FREQUENCIES: [[&str; FREQUENCIES_PER_RADIO]; 4] = [
    ["124.575", "126.450", "127.550", "129.450"],
    ["124.450", "126.475", "127.525", "129.575"],
    ["110.650", "112.450", "113.600", "115.400"],
    ["110.500", "112.450", "113.550", "115.650"],
];
const OTHER_FREQUENCIES: [[&str; FREQUENCIES_PER_RADIO]; 4] = [
    ["118.325", "126.175", "130.875", "135.225"],
    ["118.275", "126.025", "130.725", "135.175"],
    ["108.350", "111.950", "114.500", "117.650"],
    ["108.750", "111.350", "114.900", "117.950"],
];

pub fn xml(events: &[(u32, Event)], end_s: u32) -> String {
    let mut lines = vec![at(0, &tag("control", "START")), at(1, &task("RESSYS", "START", None))];
    let is_fault = |event: &Event| matches!(event, Event::Light { .. } | Event::Scale { .. });
    let first_fault = events.iter().position(|(_, event)| is_fault(event));
    for (index, &(at_s, event)) in events.iter().enumerate() {
        lines.push(at(at_s, &element(event, Some(index) == first_fault)));
    }
    lines.push(at(end_s, &tag("control", "END")));
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<MATB-EVENTS>\n{}\n</MATB-EVENTS>\n",
        lines.join("\n")
    )
}

fn element(event: Event, starts_monitoring: bool) -> String {
    let monitoring = |content: String| {
        format!("<sysmon{}>{content}</sysmon>", if starts_monitoring { " activity=\"START\"" } else { "" })
    };
    match event {
        Event::Light { green } => monitoring(tag("monitoringLightType", if green { "GREEN" } else { "RED" })),
        Event::Scale { number, up } => monitoring(
            tag("monitoringScaleNumber", ["ONE", "TWO", "THREE", "FOUR"][number])
                + &tag("monitoringScaleDirection", if up { "UP" } else { "DOWN" }),
        ),
        Event::Manual { update, response } => task("TRACK", "MANUAL", Some([update, response])),
        Event::Automatic => task("TRACK", "AUTO", None),
        Event::RadioOn => task("COMM", "START", None),
        Event::RadioOff => task("COMM", "STOP", None),
        Event::Call { own, radio, frequency } => {
            let (ship, frequencies) =
                if own { ("OWN", OWN_FREQUENCIES) } else { ("OTHER", OTHER_FREQUENCIES) };
            tag(
                "comm",
                &[tag("ship", ship), tag("radio", RADIOS[radio]), tag("freq", frequencies[radio][frequency])]
                    .concat(),
            )
        }
        Event::PumpFails(pump) => tag("resman", &tag("fail", &format!("P{}", pump + 1))),
        Event::PumpFixed(pump) => tag("resman", &tag("fix", &format!("P{}", pump + 1))),
    }
}

fn task(name: &str, action: &str, settings: Option<[Setting; 2]>) -> String {
    let word = |setting| match setting {
        Setting::Low => "LOW",
        Setting::Medium => "MEDIUM",
        Setting::High => "HIGH",
    };
    let [update, response] = settings.map_or(["NULL"; 2], |settings| settings.map(word));
    tag(
        "sched",
        &[tag("task", name), tag("action", action), tag("update", update), tag("response", response)]
            .concat(),
    )
}

fn at(seconds: u32, content: &str) -> String {
    format!(
        "  <event startTime=\"{}:{:02}:{:02}\">{content}</event>",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60
    )
}

fn tag(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}
