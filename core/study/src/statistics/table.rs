//! An uploaded table of ratings or behaviour.

use super::{Data, Measure, Numbering};
use crate::error::{At, invalid, require};
use crate::recipe::{MAX_CONDITIONS, Statistics};
use crate::text::{Table, count, list, natural_order, unify_spellings};
use crate::{FileInfo, Result, Source, Summary, host};

const SUBJECT_COLUMNS: [&str; 3] = ["subject", "participant_id", "participant"];
const CONDITION_COLUMNS: [&str; 4] = ["label", "level", "condition", "trial_type"];
/// Columns that may hold numbers, but measure nothing.
const DESCRIPTIVE: [&str; 7] = ["", "session", "run", "trial", "file", "onset", "rate"];
/// A scale from 0 to 20, as NASA-TLX's.
const MAX_RATING_STEPS: i64 = 21;

/// The files that could be tested as a table.
pub fn tables(source: &dyn Source) -> impl Iterator<Item = &FileInfo> {
    let is_table = |path: String| path.ends_with(".csv") || path.ends_with(".tsv");
    source.files().iter().filter(move |file| is_table(file.path.to_lowercase()))
}

/// The table of a dataset that holds nothing else to study.
pub fn default_table(source: &dyn Source, summary: &Summary) -> Result<Option<String>> {
    if !summary.recordings.is_empty() || !summary.features.is_empty() {
        return Ok(None);
    }
    let paths: Vec<&String> = tables(source).map(|file| &file.path).collect();
    require!(paths.len() == 1, "give `statistics.table`, one of {}", list(&paths));
    Ok(Some(paths[0].clone()))
}

pub fn of_table(source: &dyn Source, path: &str, settings: &Statistics) -> Result<Data> {
    // Its conditions and its errors would spell out its cells.
    require!(
        !source.is_restricted(),
        "the dataset was granted only to compute on, so its tables cannot be tested"
    );
    let file = source.files().iter().find(|file| file.path == path);
    let known = || list(tables(source).map(|file| &file.path));
    let file = file.ok_or_else(|| invalid!("the dataset has no file {path}; its tables are: {}", known()))?;
    let bytes = host::read(source, file)?;
    let named = settings
        .subject
        .iter()
        .chain(&settings.by)
        .chain(&settings.values)
        .chain(settings.correlate.iter().flatten());
    let required: Vec<&str> = named.map(String::as_str).collect();
    // A usual column shows where the header is, beneath any title.
    let mut with_usual =
        SUBJECT_COLUMNS.iter().chain(&CONDITION_COLUMNS).map(|usual| [&required[..], &[usual]].concat());
    let table = with_usual.find_map(|required| Table::parse(&bytes, &required).ok());
    let table = table.map_or_else(|| Table::parse(&bytes, &required), Ok).at(path)?;
    let mut data = read(&table, settings).at(path)?;
    data.warnings.iter_mut().for_each(|warning| *warning = format!("{path}: {warning}"));
    data.inputs.insert(file.path.clone(), file.hash.clone());
    Ok(data)
}

fn read(table: &Table, settings: &Statistics) -> Result<Data> {
    require!(!table.rows.is_empty(), "it has no rows");
    let usual =
        |names: &[&str]| names.iter().find(|name| table.column(name).is_some()).map(|name| name.to_string());
    let subject = settings.subject.clone().or_else(|| usual(&SUBJECT_COLUMNS));
    let by = settings.by.clone().or_else(|| usual(&CONDITION_COLUMNS));
    require!(
        by.is_some() || !settings.correlate.is_empty(),
        "give `statistics.by`, the column of conditions, one of {}",
        list(&table.header)
    );
    let mut warnings = table.warnings.clone();
    let mut names = |what: &str, column: &Option<String>, otherwise: fn(usize) -> String| {
        let name = |row| {
            column.as_ref().map_or(Ok(otherwise(row)), |column| table.required_text(&table.rows[row], column))
        };
        let mut names: Vec<String> = (0..table.rows.len()).map(name).collect::<Result<_>>()?;
        warnings.extend(unify_spellings(what, names.iter_mut()));
        Ok::<_, crate::Error>(names)
    };
    let (subjects, labels) =
        (names("subject", &subject, |row| row.to_string())?, names("condition", &by, |_| "all".into())?);
    if subject.is_none() {
        warnings.push("no column names the subjects, so every row counts as another person's".into());
    }
    let (conditions, levels) = order(&labels);
    require!(
        by.is_none() || (2..=MAX_CONDITIONS).contains(&conditions.len()),
        "the column `{}` has {}; it needs 2 to {MAX_CONDITIONS}",
        by.as_deref().unwrap_or_default(),
        count(conditions.len(), "condition")
    );
    let mut numbering = Numbering::default();
    let place = |(label, subject): (&String, &String)| {
        (conditions.iter().position(|known| known == label).unwrap_or(0), numbering.of(subject))
    };
    let places: Vec<(usize, usize)> = labels.iter().zip(&subjects).map(place).collect();

    let is_among = |name: &str, names: &mut dyn Iterator<Item = &String>| {
        names.map(|other| other.to_lowercase()).any(|other| other == name.to_lowercase())
    };
    let mut measures = Vec::new();
    for (column, name) in table.header.iter().enumerate() {
        let is_named = is_among(name, &mut settings.values.iter().chain(settings.correlate.iter().flatten()));
        let is_descriptive = DESCRIPTIVE.contains(&name.to_lowercase().as_str())
            || is_among(name, &mut subject.iter().chain(&by));
        // One number makes a column numeric, so that a slip in it is an error and does not hide it.
        let is_numeric = || table.rows.iter().any(|row| matches!(table.number_at(row, column), Ok(Some(_))));
        if is_named || (settings.values.is_empty() && !is_descriptive && is_numeric()) {
            let cells: Vec<Option<f64>> =
                table.rows.iter().map(|row| table.number_at(row, column)).collect::<Result<_>>()?;
            require!(
                cells.iter().flatten().all(|value| value.abs() < 1e30),
                "the column `{name}` has a value beyond 1e30"
            );
            match cells.iter().filter(|cell| cell.is_none()).count() {
                0 => {}
                missing => {
                    warnings.push(format!("`{name}` is missing in {}, left out", count(missing, "row")))
                }
            }
            measures.push(measure(name, conditions.len(), &places, &cells));
        }
    }
    require!(!measures.is_empty(), "it has no numeric column to test among {}", list(&table.header));
    Ok(Data { conditions, levels, measures, warnings, ..Data::default() })
}

/// The distinct labels, by their numbers if all are numbers, else by the usual words, else by name.
fn order(labels: &[String]) -> (Vec<String>, Option<Vec<f64>>) {
    const WORDS: [&[&str]; 4] = [&["rest"], &["low", "easy"], &["medium"], &["high", "hard", "difficult"]];
    let mut conditions = labels.to_vec();
    conditions.sort_by(|a, b| natural_order(a, b));
    conditions.dedup();
    let number =
        |label: &String| label.replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() < 1e30);
    let word = |label: &String| {
        WORDS.iter().position(|words| words.contains(&label.to_lowercase().as_str())).map(|rank| rank as f64)
    };
    let levels = conditions
        .iter()
        .map(number)
        .collect::<Option<Vec<f64>>>()
        .or_else(|| conditions.iter().map(word).collect());
    let Some(levels) = levels else { return (conditions, None) };
    let mut pairs: Vec<(String, f64)> = conditions.into_iter().zip(levels).collect();
    pairs.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (conditions, levels) = pairs.into_iter().unzip();
    (conditions, Some(levels))
}

fn measure(name: &str, conditions: usize, places: &[(usize, usize)], cells: &[Option<f64>]) -> Measure {
    let observations = || {
        places
            .iter()
            .zip(cells)
            .filter_map(|(&(condition, subject), cell)| Some((condition, subject, (*cell)?)))
    };
    let is_rating = observations()
        .all(|(.., value)| value.fract() == 0.0 && (0..MAX_RATING_STEPS).contains(&(value as i64)));
    let of_condition =
        |wanted| observations().filter(|own| own.0 == wanted).map(|(.., value)| value as i64).collect();
    let ratings = is_rating.then(|| (0..conditions).map(of_condition).collect());
    Measure { ratings, ..Measure::of(name, conditions, observations()) }
}
