//! The report in the terminal.

use super::words;
use crate::{
    files::printable,
    report::{Report, Verdict},
};

/// The verdict and what to do come first. Each overlap's evidence is left to the report.
pub fn summary(report: &Report) -> String {
    let verdict = match (report.verdict, report.inconclusive) {
        (Verdict::Pass, _) => "pass",
        (Verdict::Fail, true) => {
            "fail, since these pictures cannot tell. Nothing shows the build to be wrong."
        }
        (Verdict::Fail, false) => "fail",
    };
    let findings = (report.findings.iter())
        .map(|finding| format!("  {}: {}\n", finding.weight_in_words(), printable(finding)));
    let figures = words::figures(report).into_iter().chain(words::overlap_count(report));
    let figures = figures.map(|figure| [figure.label.into(), figure.value, figure.detail]);
    let cameras = report.cameras.iter().map(|camera| words::camera(camera, report));
    let cameras = cameras.map(|row| [row.name, row.state.into(), row.detail]);
    let notes = report.notes.iter().map(|note| format!("  {}\n", printable(note)));

    let sections = [
        ("What to do", findings.collect()),
        ("Figures", table(figures.collect())),
        ("Cameras", table(cameras.collect())),
        ("Notes", notes.collect()),
    ];
    let sections = sections.iter().filter(|(_, body)| !body.is_empty());
    let text: String = sections.map(|(title, body)| format!("{title}\n{body}")).collect();
    format!("Verdict: {verdict}\n{text}")
}

fn table(rows: Vec<[String; 3]>) -> String {
    let rows: Vec<_> = rows.into_iter().map(|row| row.map(printable)).collect();
    let [first, second] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    rows.iter()
        .map(|[a, b, c]| format!("  {a:<first$}  {b:<second$}  {c}").trim_end().to_owned() + "\n")
        .collect()
}
