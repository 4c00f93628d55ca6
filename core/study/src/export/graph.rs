//! A graph and its windows, in the forms that NetworkX and PyTorch Geometric load.

use cogload_nets::Edge;
use ndarray::ArrayView3;
use safetensors::tensor::{Dtype, TensorView};
use serde_json::{Value, json};

use super::Csv;
use crate::graph::{Graph, Node};

pub fn edge_list(channels: &[String], edges: &[Edge]) -> Csv {
    let mut csv = Csv::new(["source", "target", "weight"]);
    edges.iter().for_each(|edge| csv.row(edge.nodes.map(|node| &channels[node]), [edge.weight]));
    csv
}

/// For `networkx.node_link_graph`. Nodes are in the order of the tensors.
pub fn node_link(graph: &Graph, classes: &[String], features: &[String]) -> Value {
    let node = |node: &Node| json!({ "id": node.channel, "position": node.position() });
    let edge = |edge: &Edge| {
        let [source, target] = edge.nodes.map(|node| &graph.nodes[node].channel);
        json!({ "source": source, "target": target, "weight": edge.weight })
    };
    json!({
        "directed": false,
        "multigraph": false,
        "graph": { "classes": classes, "features": features },
        "nodes": Vec::from_iter(graph.nodes.iter().map(node)),
        "edges": Vec::from_iter(graph.edges.iter().map(edge)),
    })
}

/// Named as the fields of PyTorch Geometric's `Data`, which wants every edge in both directions.
/// `x` is windows x nodes x features.
pub fn tensors(graph: &Graph, x: ArrayView3<f32>, y: &[usize]) -> Vec<u8> {
    let ends = |first: usize| {
        graph.edges.iter().flat_map(move |edge| [first, 1 - first].map(|end| edge.nodes[end] as i64))
    };
    let edge_index: Vec<i64> = ends(0).chain(ends(1)).collect();
    let edge_weight: Vec<f32> = graph.edges.iter().flat_map(|edge| [edge.weight as f32; 2]).collect();
    let y: Vec<i64> = y.iter().map(|&label| label as i64).collect();
    let view =
        |kind, shape: &[usize], bytes| TensorView::new(kind, shape.to_vec(), bytes).expect("the shape fits");
    let named = [
        (
            "x",
            view(Dtype::F32, x.shape(), bytemuck::cast_slice(x.as_slice().expect("x is in standard layout"))),
        ),
        ("y", view(Dtype::I64, &[y.len()], bytemuck::cast_slice(&y))),
        ("edge_index", view(Dtype::I64, &[2, edge_weight.len()], bytemuck::cast_slice(&edge_index))),
        ("edge_weight", view(Dtype::F32, &[edge_weight.len()], bytemuck::cast_slice(&edge_weight))),
    ];
    safetensors::serialize(named, None).expect("tensors are valid")
}
