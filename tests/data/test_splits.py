import numpy as np
import pytest

from eegaug import InputError, Trials, data


def labels(n=240, **more):
    return Trials.from_arrays(np.zeros((n, 1, 1)), np.arange(n) % 3, 1, **more)


def sizes(fold):
    return len(fold.train), len(fold.validation), len(fold.test)


MARKED = labels(
    subject=np.arange(240) // 60,
    session=np.arange(240) // 120,
    official_test=np.arange(240) > 150,
    synthetic=np.arange(240) % 7 == 0,
)
SPLITS = [
    data.KFold(),
    data.Holdout(),
    data.Official(),
    data.CrossSession(),
    data.LeaveOneSubjectOut(),
    data.Chronological(),
]


@pytest.mark.parametrize("split", SPLITS, ids=lambda split: type(split).__name__)
def test_parts_are_disjoint_and_synthetic_trials_only_train(split):
    for fold in split.folds(MARKED, 0):
        withheld = MARKED.synthetic & np.isin(MARKED.subject, MARKED.subject[fold.test]) & split.pooled
        assert sorted([*fold.train, *fold.validation, *fold.test]) == np.flatnonzero(~withheld).tolist()
        assert not MARKED.synthetic[[*fold.validation, *fold.test]].any() and min(sizes(fold)) > 0


def test_baldratis_folds():
    folds = data.KFold().folds(labels(), 0)
    assert {sizes(fold) for fold in folds} == {(168, 48, 24)}
    assert all(
        len(set(np.bincount(part % 3))) == 1 for fold in folds for part in (fold.train, fold.validation, fold.test)
    )
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(240))
    assert [np.array_equal(data.KFold().folds(labels(), seed)[0].test, folds[0].test) for seed in (0, 1)] == [
        True,
        False,
    ]
    assert len(data.KFold(n_folds=5, repeats=3).folds(labels(), 0)) == 15


def test_what_each_split_tests_on():
    assert sizes(data.Holdout().folds(labels(300), 0)[0]) == (210, 36, 54)
    assert data.Official().folds(MARKED, 0)[0].test.min() == 151
    assert [set(MARKED.session[fold.test]) for fold in data.CrossSession().folds(MARKED, 0)] == [{"0"}, {"1"}]
    for fold in data.LeaveOneSubjectOut().folds(MARKED, 0):
        assert len(set(MARKED.subject[fold.test])) == 1 and not set(MARKED.subject[fold.test]) & set(
            MARKED.subject[fold.validation]
        )
    assert data.Chronological().folds(labels(), 0)[1].test.tolist() == list(range(48, 96))


def test_a_cap_nests_and_keeps_the_test_part():
    small, large = (data.KFold(max_train=cap).folds(labels(), 0)[0] for cap in (5, 28))
    assert sizes(small) == (15, 6, 24) and sizes(large) == (84, 24, 24)
    assert set(small.train) < set(large.train) and np.array_equal(small.test, large.test)


@pytest.mark.parametrize(
    ("split", "words"),
    [
        (data.KFold(), "split.n_folds"),
        (data.Official(), "official"),
        (data.CrossSession(), "two sessions"),
        (data.LeaveOneSubjectOut(), "data.subjects"),
    ],
)
def test_a_split_that_cannot_be_made(split, words):
    with pytest.raises(InputError, match=words):
        split.folds(labels(15), 0)


def test_the_datamodule_serves_tensors():
    module = data.EEGDataModule(
        data.Simulated(n_trials=20), [data.Detrend(), data.GaussianScale()], data.Holdout(), batch_size=8
    )
    module.prepare_data()
    module.setup()
    x, y = next(iter(module.train_dataloader()))
    assert x.shape == (8, 8, 192) and y.shape == (8,)
    assert [
        len(loader.dataset) for loader in (module.train_dataloader(), module.val_dataloader(), module.test_dataloader())
    ] == [28, 4, 8]
