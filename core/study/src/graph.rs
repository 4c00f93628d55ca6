//! Arranges a study's columns by electrode, and joins the electrodes into a graph.

use cogload_eeg::{channels, graph, positions};
use cogload_learn::classify::Examples;
use cogload_learn::select::mutual_information;
use cogload_nets::Edge;
use ndarray::{Array2, ArrayView2, Axis};

use crate::Result;
use crate::error::{invalid, require};
use crate::recipe::{EdgeWeights, GraphSpec, Nodes};
use crate::stages::Column;
use crate::text::{list, same_name};

/// A channel, and the positions of the columns that are its alone.
#[derive(Debug, Clone, PartialEq)]
pub struct Node {
    pub channel: String,
    pub columns: Vec<usize>,
}

pub struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

/// What a graph can be made of, as far as the columns' names say.
pub struct Candidates<'a> {
    spec: &'a GraphSpec,
    columns: Vec<Column>,
    pub nodes: Vec<Node>,
}

/// The columns, with the channels and band that their names give where they have none: a feature table has only
/// names, such as `power_db_Fz_4-8Hz`.
pub fn placed(columns: &[Column]) -> Vec<Column> {
    let place = |column: &Column| {
        if !column.channels.is_empty() {
            return column.clone();
        }
        let words = || column.name.split(['_', ' ']);
        // Only in capitals, since a workload index is named c1.
        let names = words()
            .flat_map(|word| word.split(['.', '-']))
            .filter(|word| word.starts_with(char::is_uppercase));
        let band = |word: &str| {
            let (low, high) = word.strip_suffix("Hz")?.split_once('-')?;
            Some([low.parse().ok()?, high.parse().ok()?])
        };
        let channels =
            names.map(channels::standard_name).filter(|name| positions::standard(name).is_some()).collect();
        Column { channels, band_hz: words().find_map(band), ..column.clone() }
    };
    columns.iter().map(place).collect()
}

/// In the order of their first columns. Every channel must have as many as the others.
pub fn by_channel(columns: &[Column], wanted: impl Fn(&Column) -> bool) -> Result<Vec<Node>> {
    let mut nodes: Vec<Node> = Vec::new();
    for (at, column) in columns.iter().enumerate().filter(|(_, column)| wanted(column)) {
        let [channel] = &column.channels[..] else { continue };
        match nodes.iter_mut().find(|node| node.channel == *channel) {
            Some(node) => node.columns.push(at),
            None => nodes.push(Node { channel: channel.clone(), columns: vec![at] }),
        }
    }
    if let Some(odd) = nodes.iter().find(|node| node.columns.len() != nodes[0].columns.len()) {
        let [first, odd] =
            [&nodes[0], odd].map(|node| format!("{} has {}", node.channel, node.columns.len()));
        return Err(invalid!("every channel needs the same features, but {first} and {odd}"));
    }
    Ok(nodes)
}

impl<'a> Candidates<'a> {
    pub fn new(spec: &'a GraphSpec, columns: &[Column]) -> Result<Self> {
        let columns = placed(columns);
        for [low, high] in spec.bands_hz.iter().flatten().copied() {
            require!(
                columns.iter().any(|column| column.band_hz == Some([low, high])),
                "`bands_hz` has [{low}, {high}], which is not a band of the features"
            );
        }
        let mut nodes = by_channel(&columns, |column| in_bands(spec, column))?;
        require!(
            !nodes.is_empty(),
            "no feature is of a single channel, so the nodes have none; add band_power"
        );
        let known = list(nodes.iter().map(|node| &node.channel));
        match &spec.nodes {
            None => {}
            Some(Nodes::Region(region)) => nodes.retain(|node| region.holds(&node.channel)),
            Some(Nodes::Channels(names)) => {
                let is = |node: &Node, name: &str| same_name(&node.channel, &channels::standard_name(name));
                let missing =
                    Vec::from_iter(names.iter().filter(|name| !nodes.iter().any(|node| is(node, name))));
                require!(missing.is_empty(), "`nodes` names {}, but the channels are {known}", list(missing));
                nodes.retain(|node| names.iter().any(|name| is(node, name)));
            }
        }
        require!(nodes.len() > 1, "a graph needs two nodes, and {} of these qualify: {known}", nodes.len());
        let candidates = Self { spec, columns, nodes };
        match spec.weights {
            EdgeWeights::Distance => drop(standard_positions(&candidates.nodes)?),
            EdgeWeights::Connectivity => require!(
                candidates.pair_columns(&candidates.nodes).next().is_some(),
                "`weights` is connectivity, but no feature is of a pair of nodes; add coherence or connectivity, \
                 and check `edge_features`"
            ),
        }
        Ok(candidates)
    }

    pub fn kept_nodes(&self) -> usize {
        ((self.spec.informative_share.unwrap_or(1.0) * self.nodes.len() as f64).round() as usize).max(2)
    }

    /// From unscaled training windows. Their labels are read only to choose informative nodes.
    pub fn fit(&self, x: ArrayView2<f64>, y: &[usize], classes: usize, seed: u64) -> Result<Graph> {
        let mut nodes = self.nodes.clone();
        if self.kept_nodes() < nodes.len() {
            let information = |node: &Node| {
                let own = x.select(Axis(1), &node.columns);
                Ok(mutual_information(&Examples::new(own.view(), y, classes)?.seeded(seed)).iter().sum())
            };
            let scores: Vec<f64> = nodes.iter().map(information).collect::<Result<_>>()?;
            let mut order = Vec::from_iter(0..nodes.len());
            order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            order.truncate(self.kept_nodes());
            order.sort_unstable();
            nodes = order.into_iter().map(|node| nodes[node].clone()).collect();
        }
        let weights = match self.spec.weights {
            EdgeWeights::Distance => graph::nearness(&standard_positions(&nodes)?),
            EdgeWeights::Connectivity => self.connectivity(&nodes, x),
        };
        let pairs = match (self.spec.nearest, self.spec.share) {
            (Some(k), _) => graph::nearest(weights.view(), k),
            (None, Some(share)) => graph::strongest(weights.view(), share),
            (None, None) => graph::strongest_connected(weights.view()),
        };
        let edges = pairs.into_iter().map(|nodes| Edge { nodes, weight: weights[nodes] });
        Ok(Graph { nodes, edges: edges.filter(|edge| edge.weight > 0.0).collect() })
    }

    /// Over windows, bands and both directions; the greatest is 1.
    fn connectivity(&self, nodes: &[Node], x: ArrayView2<f64>) -> Array2<f64> {
        let mut sums = Array2::<f64>::zeros((nodes.len(), nodes.len()));
        let mut counts = sums.clone();
        for (column, [a, b]) in self.pair_columns(nodes) {
            let sum: f64 = x.column(column).iter().map(|value| value.abs()).sum();
            for pair in [(a, b), (b, a)] {
                sums[pair] += sum;
                counts[pair] += 1.0;
            }
        }
        sums.zip_mut_with(&counts, |sum, count| *sum /= count.max(1.0));
        let greatest = sums.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        sums / greatest
    }

    fn pair_columns(&self, nodes: &[Node]) -> impl Iterator<Item = (usize, [usize; 2])> {
        let find = |name: &String| nodes.iter().position(|node| node.channel == *name);
        self.columns.iter().enumerate().filter_map(move |(at, column)| {
            let [a, b] = &column.channels[..] else { return None };
            let is_named = self.spec.edge_features.as_ref().is_none_or(|text| column.name.contains(text));
            Some((at, [find(a)?, find(b)?])).filter(|_| a != b && is_named)
        })
    }
}

fn in_bands(spec: &GraphSpec, column: &Column) -> bool {
    spec.bands_hz.as_ref().zip(column.band_hz).is_none_or(|(bands, band)| bands.contains(&band))
}

fn standard_positions(nodes: &[Node]) -> Result<Vec<[f64; 3]>> {
    let unknown =
        Vec::from_iter(nodes.iter().filter(|node| node.position().is_none()).map(|node| &node.channel));
    require!(
        unknown.is_empty(),
        "the 10-05 system has no place for {}; list the other channels in `nodes`, or weight by connectivity",
        list(unknown)
    );
    Ok(nodes.iter().filter_map(Node::position).collect())
}

impl Node {
    pub fn position(&self) -> Option<[f64; 3]> {
        positions::standard(&self.channel)
    }
}

impl Graph {
    pub fn components(&self) -> usize {
        graph::component_count(self.nodes.len(), self.edges.iter().map(|edge| edge.nodes))
    }

    pub fn channels(&self) -> Vec<String> {
        self.nodes.iter().map(|node| node.channel.clone()).collect()
    }

    /// Node by node.
    pub fn columns(&self) -> Vec<usize> {
        self.nodes.iter().flat_map(|node| node.columns.iter().copied()).collect()
    }
}
