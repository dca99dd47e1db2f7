"""Writes the matrix SMALL of reading.ts with AnnData and h5py themselves, in many forms, into the current folder."""
import shutil
import warnings

import anndata
import h5py
import numpy as np
import pandas as pd
from scipy import sparse

warnings.simplefilter("ignore")
counts = np.array([[1, 0, 300], [0, 2, 0], [40, 5, 6], [0, 0, 7]], dtype="float32").T
genes, cells = ["ACTB", "CD3E", "LYZ", "NA"], ["c1", "c2", "c3"]
logged = np.log1p(counts)
scaled = logged - logged.mean(axis=0)


def annotated(x, **parts):
    obs = pd.DataFrame(
        {
            "donor": pd.Categorical(["é", None, "é"]),
            "note": ["x", "y", "z"],
            "batch": pd.Categorical([7, 7, 8]),
            "doublet": [True, False, True],
            "age": pd.array([30, None, 50], dtype="Int64"),
            "big": np.array([2**60 + 1, 1, 2]),
        },
        index=pd.Index(cells, name="barcode"),
    )
    var = pd.DataFrame({"gene_ids": [f"ENSG{g + 1:011}" for g in range(4)]}, index=genes)
    return anndata.AnnData(x, obs=obs, var=var, dtype=x.dtype, **parts)


def changed(name, change, source="csr.h5ad"):
    shutil.copy(source, name)
    with h5py.File(name, "r+") as file:
        change(file)


def replace(file, name, *args, **options):
    attributes = dict(file[name].attrs)
    del file[name]
    file.create_dataset(name, *args, **options).attrs.update(attributes)


def retype(file, types):
    for name, dtype in types.items():
        replace(file, name, data=file[name][:].astype(dtype))


def put(file, name, at, value):
    file[name][at] = value


annotated(sparse.csr_matrix(counts)).write_h5ad("csr.h5ad")
annotated(sparse.csc_matrix(counts)).write_h5ad("csc.h5ad", compression="gzip")
annotated(counts.astype("int64")).write_h5ad("dense.h5ad", compression="lzf")
changed("tiled.h5ad", lambda file: replace(file, "X", data=counts, chunks=(2, 3)), "dense.h5ad")
changed("wide-indices.h5ad", lambda file: retype(file, {"X/indices": "int64", "X/indptr": "uint64", "X/data": "float64"}))
changed("big-endian.h5ad", lambda file: retype(file, {"X/indices": ">i4", "X/data": ">f4"}))
annotated(logged, layers={"counts": sparse.csr_matrix(counts), "scaled": scaled}).write_h5ad("layer.h5ad")
changed("no-x.h5ad", lambda file: file.pop("X"), "layer.h5ad")
with_raw = annotated(sparse.csr_matrix(counts))
with_raw.raw = with_raw
with_raw = with_raw[:, :2].copy()
with_raw.X = scaled[:, :2]
with_raw.write_h5ad("raw.h5ad")

changed("out-of-range.h5ad", lambda file: put(file, "X/indices", 1, 4))
changed("wrapping.h5ad", lambda file: put(file, "X/indices", 1, 2**32 + 1), "wide-indices.h5ad")
changed("falling.h5ad", lambda file: put(file, "X/indptr", 1, 6))
changed("nan.h5ad", lambda file: put(file, "X/data", 1, np.nan))
changed("billions.h5ad", lambda file: file["X"].attrs.update(shape=[9_000_000_000, 4]))
changed("hollow.h5ad", lambda file: replace(file, "X/data", shape=(10**12,), dtype="f4", chunks=(1000,)))
changed("few-names.h5ad", lambda file: replace(file, "obs/barcode", data=np.array([b"c1", b"c2"])))
with h5py.File("x.loom", "w") as file:
    file.create_group("row_attrs")

with h5py.File("barnyard.h5", "w") as file:
    matrix = sparse.csr_matrix(np.hstack([counts, [[5, 9]] * 3]).astype("int32"))
    parts = {
        "data": matrix.data,
        "indices": matrix.indices,
        "indptr": matrix.indptr,
        "barcodes": np.array(cells, dtype="S"),
        "features/id": np.array(list("abcdef"), dtype="S"),
        "features/name": np.array(genes + ["Actb", "CD4"], dtype="S"),
        "features/genome": np.array(["human"] * 4 + ["mouse", ""], dtype="S"),
        "features/feature_type": np.array(["Gene Expression"] * 5 + ["Antibody Capture"], dtype="S"),
    }
    for name, values in parts.items():
        file[f"matrix/{name}"] = values
