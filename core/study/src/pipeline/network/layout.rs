//! How a window's vector becomes the matrix that a network reads.

use cogload_nets::{Edge, Eegnet, Problem, Settings};

use crate::error::{At, invalid, require};
use crate::graph::{self, Candidates, Graph};
use crate::pipeline::{Context, Training};
use crate::recipe::{Classifier, EdgeWeights, Family};
use crate::stages::Column;
use crate::{Recipe, Result};

pub struct Layout {
    pub problem: Problem,
    /// The vector's columns, in the network's order.
    pub columns: Vec<usize>,
    /// Of a graph's nodes.
    pub channels: Vec<String>,
}

impl Layout {
    /// `training` is unscaled.
    pub fn fit(context: &Context, training: &Training) -> Result<Self> {
        let (recipe, classes) = (context.recipe, context.classes.len());
        if !matches!(recipe.model.classifier, Classifier::Gnn(_)) {
            return Self::outline(recipe, context.columns, classes);
        }
        let candidates = Candidates::new(&recipe.graph, context.columns)?;
        Ok(Self::of_graph(candidates.fit(training.x.view(), &training.y, classes, recipe.seed)?, classes))
    }

    /// Says whether the network fits the columns. A graph has its true size, but stand-ins for its edges.
    pub fn outline(recipe: &Recipe, columns: &[Column], classes: usize) -> Result<Self> {
        if !matches!(recipe.model.classifier, Classifier::Gnn(_)) {
            return Self::of_sequence(recipe, columns, classes).at("model");
        }
        require!(
            recipe.graph.weights == EdgeWeights::Distance || recipe.adapt.alignment().is_none(),
            "graph: centring each session erases the connectivity that is to weight the edges; adapt by transport, \
             or not at all"
        );
        let candidates = Candidates::new(&recipe.graph, columns).at("graph")?;
        let nodes = candidates.nodes[..candidates.kept_nodes()].to_vec();
        let pairs = nodes.len() * (nodes.len() - 1) / 2;
        let usual = nodes.len() * recipe.graph.nearest.unwrap_or(3);
        let edges = recipe.graph.share.map_or(usual, |share| (share * pairs as f64) as usize).min(pairs);
        Ok(Self::of_graph(Graph { nodes, edges: vec![Edge { nodes: [0, 1], weight: 1.0 }; edges] }, classes))
    }

    pub fn settings(&self, recipe: &Recipe) -> Settings {
        let rate_hz = self.problem.columns as f64 / recipe.windows.length_s;
        recipe.model.classifier.network(rate_hz).expect("only a network has a layout")
    }

    fn of_graph(graph: Graph, classes: usize) -> Self {
        let (rows, columns) = (graph.nodes.len(), graph.nodes[0].columns.len());
        Self {
            columns: graph.columns(),
            channels: graph.channels(),
            problem: Problem { rows, columns, edges: graph.edges, classes },
        }
    }

    fn of_sequence(recipe: &Recipe, columns: &[Column], classes: usize) -> Result<Self> {
        let columns = graph::placed(columns);
        let nodes = graph::by_channel(&columns, |_| true)?;
        let is_raw = columns.iter().all(|column| column.name.starts_with("sample_")) && !nodes.is_empty();
        let (channels, each) = (nodes.len(), nodes.first().map_or(0, |node| node.columns.len()));
        let layout = |rows, size, columns| Self {
            problem: Problem { rows, columns: size, edges: Vec::new(), classes },
            columns,
            channels: Vec::new(),
        };
        if let Classifier::Eegnet(_) = recipe.model.classifier {
            require!(is_raw, "eegnet reads raw windows: set `features` to samples");
            require!(
                each >= Eegnet::LEAST_SAMPLES,
                "eegnet needs windows of {} samples",
                Eegnet::LEAST_SAMPLES
            );
        } else if is_raw {
            let in_time = (0..each).flat_map(|sample| nodes.iter().map(move |node| node.columns[sample]));
            return Ok(layout(each, channels, in_time.collect()));
        } else if nodes.is_empty() {
            return Ok(layout(columns.len(), 1, (0..columns.len()).collect()));
        }
        require!(is_raw || !recipe.features.contains(&Family::Samples {}), "samples go with no other family");
        if let Some(stray) = columns.iter().find(|column| column.channels.len() != 1) {
            return Err(invalid!(
                "an lstm steps through the channels, and {} is not of one channel",
                stray.name
            ));
        }
        Ok(layout(channels, each, nodes.into_iter().flat_map(|node| node.columns).collect()))
    }
}
