//! Writes the electrode graph, and each window's node features.

use ndarray::Array3;
use serde_json::json;

use super::{JobKind, Outcome, Record, measure};
use crate::evaluate::{Table, View};
use crate::export::{self, Csv};
use crate::graph::Candidates;
use crate::plan::Plan;
use crate::recipe::Adapt;
use crate::stages::Stages;
use crate::{Host, Result, report};

pub fn run(plan: &Plan, stages: &Stages, host: &Host) -> Result<Outcome> {
    let (sessions, mut warnings) = measure(plan, stages, host, &Adapt::None {}, 0.9)?;
    host.monitor.progress("graph", 0.9);
    let (table, classes) = (Table::new(plan, sessions), &plan.classes.names);
    let rows = table.rows_where(|_| true);
    let all = table.training(&rows, View::Plain);
    let candidates = Candidates::new(&plan.recipe.graph, &plan.columns)?;
    let graph = candidates.fit(all.x.view(), &all.y, classes.len(), plan.recipe.seed)?;
    if graph.nodes.len() < candidates.nodes.len() {
        warnings.push(
            "the nodes were chosen with every window's label, so a model that is tested on these windows has \
             seen its test labels. A train job chooses them within each fold"
                .to_owned(),
        );
    }
    let components = graph.components();
    if components > 1 {
        warnings.push(format!("the graph has {components} components, between which no message passes"));
    }

    let first = &graph.nodes[0];
    let feature = |&column: &usize| {
        let name = &plan.columns[column].name;
        name.replacen(&format!("_{}", first.channel), "", 1).replacen(&format!("{}.", first.channel), "", 1)
    };
    let features: Vec<String> = first.columns.iter().map(feature).collect();
    let x = Array3::from_shape_fn((rows.len(), graph.nodes.len(), features.len()), |(row, node, feature)| {
        all.x[(row, graph.nodes[node].columns[feature])] as f32
    });
    let mut windows = Csv::new(["subject", "session", "label", "file", "onset"]);
    for &row in &rows {
        let entry = table.entry(plan, row);
        windows.row(
            [&entry.subject, &entry.session, &entry.label, &entry.file.path],
            [table.rows[row].window.onset_s],
        );
    }
    host.write("edges.csv", export::graph::edge_list(&graph.channels(), &graph.edges).into_bytes())?;
    host.write("graph.json", format!("{:#}\n", export::graph::node_link(&graph, classes, &features)))?;
    host.write("graph.safetensors", export::graph::tensors(&graph, x.view(), &all.y))?;
    host.write("windows.csv", windows.into_bytes())?;

    let record = Record::new(JobKind::Graph, plan, stages, host, warnings);
    host.write("report.html", report::graph::page(&record, &graph, &features, rows.len()))?;
    let mut result = json!(record);
    result["windows"] = rows.len().into();
    result["graph"] = json!({ "nodes": graph.nodes.len(), "edges": graph.edges.len(), "components": components, "features": features });
    Ok(Outcome { result, model: None })
}
