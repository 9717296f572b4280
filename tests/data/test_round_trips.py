"""Whatever session is written in a layout, the same trials come back."""

import contextlib
import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pybv
import pytest
from data import writers
from data.writers import CLASSES, CODED, NAMED, NUMBERED, assert_holds, cells, load, place
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

ELECTRODES = ["Fp1", "F3", "FC5", "C3", "Cz", "C4", "CP4", "Pz", "O1", "TP10"]
LAYOUTS = {}
BY_NUMBER = {"events": {"left": 0, "right": 1}}


@st.composite
def sessions(draw):
    y = draw(st.permutations([0, 1, 0, 1, *draw(st.lists(st.integers(0, 1), min_size=3, max_size=5))]))
    names = draw(st.lists(st.sampled_from(ELECTRODES), min_size=2, max_size=5, unique=True))
    sfreq = draw(st.sampled_from([100, 125, 128, 160, 250]))
    return writers.session(draw(st.integers(0, 99)), sfreq, names, y, draw(st.integers(-40, 0)))


def layout(write):
    """``write`` puts a session in the current folder, and gives the settings that it needs."""
    LAYOUTS[write.__name__] = write
    return write


@layout
def edf(s):
    writers.write_edf("run.edf", s)
    return NAMED


@layout
def gdf_with_true_labels(s):
    writers.write_gdf("A01E.gdf", s, writers.gdf_cues(s, known=False))
    savemat(place("true_labels/A01E.mat"), {"classlabel": s.y[:, None] + 1})
    return CODED


@layout
def brainvision(s):
    events = np.column_stack([s.at, s.y + 1])
    pybv.write_brainvision(
        data=s.signal * 1e-6, sfreq=s.sfreq, ch_names=s.names, events=events, fname_base="run", folder_out="."
    )
    return NUMBERED


@layout
def fif_with_an_event_file(s):
    raw = mne.io.RawArray(s.signal * 1e-6, s.raw().info, first_samp=77)
    raw.save("run_raw.fif")
    mne.write_events("run-eve.fif", np.column_stack([s.at + 77, 0 * s.y, s.y + 1]))
    return NUMBERED


@layout
def epochs_with_tags(s):
    codes = {f"{name}/run{run}": 2 * code + run for code, name in enumerate(CLASSES) for run in (1, 2)}
    events = np.column_stack([s.at, 0 * s.y, 2 * s.y + 1 + np.arange(len(s.y)) % 2])
    mne.EpochsArray(s.X * 1e-6, s.raw().info, events, 0, codes, on_missing="ignore").save("a-epo.fif")
    return NAMED


@layout
def eeglab_epochs(s):
    writers.write_eeglab_epochs("a.set", s, [(0, -0.2, "fixation"), (1, 0.4, "right"), (2, 0.4, "left")])
    return {"tmin": 0}


@layout
def bids(s):
    writers.write_edf("sub-01/eeg/sub-01_task-mi_eeg.edf", s, annotated=False)
    events = pd.DataFrame({"onset": s.at / s.sfreq, "duration": "n/a", "trial_type": s.labels})
    events.to_csv("sub-01/eeg/sub-01_task-mi_events.tsv", sep="\t", index=False)
    return NAMED


@layout
def xdf(s):
    writers.write_xdf("run.xdf", writers.marker_stream(s), writers.eeg_stream(s))
    return NAMED


@layout
def marker_column(s):
    s.frame().assign(time=s.times, marker=s.marks(s.y, "")).to_csv("run.csv", index=False)
    return NAMED | BY_NUMBER


@layout
def events_table(s):
    s.frame().assign(timestamp=1.7e9 + s.times).to_csv("run1_eeg.csv", index=False)
    pd.DataFrame({"timestamp": 1.7e9 + s.at / s.sfreq, "label": s.labels}).to_csv("run1_events.csv", index=False)
    return NAMED


@layout
def table_of_epochs(s):
    events = np.column_stack([s.at, 0 * s.y, s.y + 1])
    epochs = mne.Epochs(s.raw(), events, {"left": 1, "right": 2}, -0.2, 1, baseline=None)
    epochs.to_data_frame().to_csv("epochs.csv")
    return {"tmin": 0, "tmax": 1}


@layout
def openvibe(s):
    table = pd.concat([pd.DataFrame({f"Time:{s.sfreq}Hz": s.times, "Epoch": 0}), s.frame()], axis=1)
    dates = [f"{at / s.sfreq:.10f}:{at / s.sfreq:.10f}" for at in s.at]
    late = s._replace(at=s.at + 3)
    table["Event Id"], table["Event Date"] = late.marks([f"33282:{769 + y}" for y in s.y], ""), late.marks(dates, "")
    table.assign(**{"Event Duration": late.marks("0:0", "")}).to_csv("run.csv", index=False)
    return CODED


@layout
def old_openvibe(s):
    table = pd.concat([pd.DataFrame({"Time (s)": s.times}), s.frame()], axis=1)
    table.assign(**{"Sampling Rate": [s.sfreq] + [""] * (len(table) - 1)}).to_csv("signal.csv", sep=";", index=False)
    events = pd.DataFrame({"Time (s)": s.at / s.sfreq, "Identifier": 769 + s.y, "Duration": 0})
    events.to_csv("stimulations.csv", sep=";", index=False)
    return CODED


@layout
def emotiv(s):
    table = pd.DataFrame({"Timestamp": 1.6e9 + s.times, "EEG.Counter": np.arange(len(s.times)) % s.sfreq})
    table = pd.concat([table.assign(**{"EEG.Interpolated": 0}), s.frame([f"EEG.{name}" for name in s.names])], axis=1)
    table = table.assign(MarkerIndex=s.marks(np.arange(len(s.y)), ""), MarkerType=s.marks(1, ""))
    table["MarkerValueInt"], table["EEG.MarkerHardware"], table["CQ.Overall"] = s.marks(s.y + 1, ""), 0, 100
    table[f"POW.{s.names[0]}.Alpha"] = np.where(np.arange(len(table)) % 16, np.nan, 1.5)
    Path("run.csv").write_text(f"title:a, sampling rate:eeg_{s.sfreq};mot_32, samples:9\n" + table.to_csv(index=False))
    return NUMBERED


@layout
def openbci(s):
    names = ["Sample Index", *(f"EXG Channel {index}" for index in range(len(s.names))), "Timestamp", "Marker Channel"]
    rows = writers.board_rows(s, len(names), np.arange(len(s.times)) % 256)
    np.savetxt("run.txt", rows, "%.4f", ", ", header=f"%Sample Rate = {s.sfreq} Hz\n" + ", ".join(names), comments="")
    return NUMBERED


@layout
def bnci(s):
    rest = {"X": s.signal.T[:200], "trial": [], "y": [], "fs": s.sfreq, "classes": cells(*CLASSES)}
    savemat("S01T.mat", {"data": cells(rest, rest | {"X": s.signal.T, "trial": s.at + 1, "y": s.y + 1})})
    return {"tmax": 1}


@layout
def cnt_and_mrk(s):
    info = {"fs": s.sfreq, "clab": cells(*s.names), "classes": cells(*CLASSES)}
    counts = (10 * s.signal.T).round().astype(np.int16)
    savemat("calib.mat", {"cnt": counts, "mrk": {"pos": s.at + 1, "y": 2 * s.y - 1}, "nfo": info})
    return {"tmax": 1}


@layout
def biosig_pair(s):
    savemat("run_s.mat", {"s": s.signal.T})
    events = {"POS": s.at[:, None] + 1, "TYP": 769 + s.y[:, None], "DUR": 0 * s.y[:, None] + s.sfreq}
    savemat("run_HDR.mat", {"HDR": {"SampleRate": s.sfreq, "Label": cells(*s.names), "EVENT": events}})
    return CODED


@layout
def continuous_npz(s):
    np.savez("run.npz", s=s.signal.T, etyp=769 + s.y[:, None], epos=s.at[:, None] + 1, edur=0 * s.y[:, None])
    return CODED | {"sfreq": s.sfreq}


@layout
def x_and_y_files(s):
    for part, rows in (("train", slice(4)), ("test", slice(4, None))):
        np.save(f"X_{part}.npy", s.X[rows, None])
        np.save(f"y_{part}.npy", np.eye(2)[s.y[rows]])
    return BY_NUMBER | {"sfreq": s.sfreq, "axes": ["trials", "channels", "samples"]}


@layout
def train_and_test_variables(s):
    np.savez("all.npz", test_data=s.X[4:], test_labels=s.y[4:], train_data=s.X[:4], train_labels=s.y[:4], fs=s.sfreq)
    return BY_NUMBER | {"axes": ["trials", "channels", "samples"]}


@layout
def fieldtrip(s):
    """Its trials may differ in length."""
    trials = [s.signal[:, at - 20 : at + s.sfreq + index % 3] for index, at in enumerate(s.at)]
    times = [(np.arange(trial.shape[1]) - 20) / s.sfreq for trial in trials]
    info = np.column_stack([np.arange(len(s.y)), s.y + 1])
    savemat(
        "a.mat", {"data": {"trial": cells(*trials), "time": cells(*times), "label": cells(*s.names), "trialinfo": info}}
    )
    return NUMBERED


@layout
def named_trial_files(s):
    for number, (trial, label) in enumerate(zip(s.X, s.labels, strict=True)):
        folder = "Train" if number < 4 else "Test"
        pd.DataFrame(trial.T, columns=s.names).to_csv(place(f"{folder}/{label.title()}.{number}.csv"), index=False)
    return {"sfreq": s.sfreq}


@layout
def trial_files_in_a_list(s):
    for number, trial in enumerate(s.X):
        np.save(place(f"trials/{number}.npy"), trial)
    files = [f"trials/{number}.npy" for number in range(len(s.y))]
    pd.DataFrame({"filename": files, "label": s.labels}).to_csv("labels.csv", index=False)
    return {"sfreq": s.sfreq}


@pytest.mark.parametrize("name", LAYOUTS)
@settings(max_examples=4, deadline=None, database=None, derandomize=True)
@given(session=sessions())
def test_a_session_comes_back(name, session):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        trials = load(".", **LAYOUTS[name](session))
    assert_holds(trials, session)
    assert trials.classes == CLASSES and trials.unit == "µV"
    assert trials.ch_names in (tuple(session.names), tuple(f"ch{row + 1}" for row in range(len(session.names))))
