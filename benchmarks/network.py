"""Times `auto` beside doxapy's Su, and its network alone beside ONNX Runtime; and its memory.

python benchmarks/network.py [--pages DIR] [--write-docs]
"""

import argparse
import sys
import tracemalloc
from functools import partial

import numpy as np
from common import ROOT, machine, peer, printed_scan, publish, race, scan, table, tiled

import thresholding as th
from thresholding._core.cpus import available_cpus
from thresholding._methods.auto import weights
from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.features import features_of
from thresholding._methods.auto.network import CONTEXT_LEVEL, GAIN_BITS

sys.path.append(str(ROOT / "tests"))
import everyday


def float_model(onnx, network, parameters, shapes):
    """Build the same layers in floats. ONNX Runtime fuses each clip with its convolution."""
    nodes, constants = [], []

    def add(kind, source, *others, **attributes):
        names = [source]
        for other in others:
            if not isinstance(other, str):
                value, other = np.float32(other), f"constant {len(constants)}"
                constants.append(onnx.numpy_helper.from_array(value, other))
            names.append(other)
        nodes.append(onnx.helper.make_node(kind, names, [f"node {len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    x, skips = "planes", []
    for layer, (filters, gains, biases) in zip(network.layers, parameters, strict=True):
        skips += [x] * (layer.side == 2)
        if layer is network.layers[2 * CONTEXT_LEVEL]:
            x = add("Concat", x, "context", axis=1)
        scaled = filters.transpose(0, 3, 1, 2) * gains[:, None, None, None] / 2**GAIN_BITS
        layout = {"strides": [layer.stride] * 2, "pads": [(layer.side - 1) // 2] * 4}
        x = add("Conv", x, scaled, biases / 2**GAIN_BITS - 0.5, **layout)
        x = add("Clip", x, 0 if layer.rectified else -128, 127)
        if skips and not layer.rectified:
            nearest = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
            x = add(
                "Clip",
                add("Add", add("Resize", x, "", [1, 1, 2, 2], **nearest), skips.pop()),
                0,
                127,
            )
    x = add("DepthToSpace", x, blocksize=2, mode="CRD")
    *first, last = (
        onnx.helper.make_tensor_value_info(name, 1, size) for name, size in (*shapes, (x, None))
    )
    graph = onnx.helper.make_graph(nodes, "strokes", first, [last], constants)
    return onnx.helper.make_model(
        graph, opset_imports=[onnx.helper.make_opsetid("", 17)], ir_version=8
    )


def network_rows(page):
    onnx, runtime = peer("onnx"), peer("onnxruntime")
    if not (onnx and runtime):
        return
    page = np.ascontiguousarray(page[: len(page) // 32 * 32, : page.shape[1] // 32 * 32])
    found, network = features_of(cells_of(page, None)), weights.networks().strokes
    planes, context = found.recipe(page, None).planes(), found.context([False] * 5, None)
    floats = {
        name: array.transpose(2, 0, 1)[None].astype(np.float32, order="C")
        for name, array in (("planes", planes), ("context", context))
    }
    shapes = [(name, array.shape) for name, array in floats.items()]
    with np.load(weights.FILE) as arrays:
        model = float_model(onnx, network, weights.parameters_of("strokes", arrays), shapes)
    for threads, note in ((available_cpus(), ""), (1, ", one thread each")):
        options = runtime.SessionOptions()
        options.intra_op_num_threads = threads
        options.add_session_config_entry("session.force_spinning_stop", "1")  # or it slows our turn
        theirs = partial(
            runtime.InferenceSession(model.SerializeToString(), options).run, None, floats
        )
        ours = partial(network, planes, threads, context, 1)
        if np.mean((ours()[0] > 0) == (theirs()[0][0, 0] > 0.5)) < 0.995:
            sys.exit("the two networks disagree, so their times mean nothing")
        times = race([ours, theirs])
        yield [f"the network alone{note}", "ONNX Runtime", *times, times[1] / times[0], ""]


def bytes_a_pixel(page):
    tracemalloc.start()
    th.binarize(page)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / (len(page) * page.shape[1])


def page_rows(pages):
    doxapy = peer("doxapy")
    for name, page in pages.items() if doxapy else ():
        grey = th.to_gray(page) if page.ndim == 3 else page
        su = partial(doxapy.to_binary, doxapy.Binarization.Algorithms.SU, grey, {"window": 51})
        times = race([partial(th.binarize, page), su], 3)
        yield [name, "doxapy Su", *times, times[1] / times[0], bytes_a_pixel(page)]


def plain_rows():
    if doxapy := peer("doxapy"):
        page = tiled(everyday.office_page(0, 300, "scan", elements=["body"] * 6).image)
        method = doxapy.Binarization.Algorithms.SAUVOLA
        sauvola = partial(doxapy.to_binary, method, page, {"window": 51})
        times = race([partial(th.binarize, page), sauvola], 3)
        ratio = times[1] / times[0]
        yield ["a clean typed scan", "doxapy Sauvola", *times, ratio, bytes_a_pixel(page)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pages", help="a folder of scans (default: scikit-image's page)")
    parser.add_argument("--write-docs", action="store_true")
    arguments = parser.parse_args()
    pages = {
        "handwriting": tiled(scan(arguments.pages)),
        "dense print": tiled(printed_scan(arguments.pages)),
        "an office page": tiled(everyday.office_page(0, 300, "scan").image),
    }
    pages["its negative"] = ~pages["an office page"]
    pages["the same page in colour"] = np.uint8(
        pages["an office page"][..., None] * [1, 0.96, 0.85]
    )
    rows = [*page_rows(pages), *plain_rows(), *network_rows(pages["handwriting"])]
    text = table(["`auto`", "against", "ms", "their ms", "ratio", "bytes a pixel"], rows)
    publish("performance.md", "auto", f"On: {machine()}.\n\n{text}", arguments.write_docs)


if __name__ == "__main__":
    main()
