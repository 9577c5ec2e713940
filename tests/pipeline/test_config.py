import pytest
import yaml

from ecostab import InputError
from ecostab.pipeline.config import load_config
from ecostab.pipeline.experiment import Experiment
from tests.support import NICHE, ROOT, SMALL


def own(**changes):
    return {"experiments": {"mine": SMALL | changes}}


def test_by_default_every_paper_runs_in_full():
    config = load_config({"results_dir": "elsewhere"})
    assert "bandyopadhyay" in config.papers
    assert not any(map(config.reduced, config.papers))
    assert config.papers["bandyopadhyay"]["structure"].replicates >= 200


def test_a_users_config_runs_its_own_experiments_alone():
    assert list(load_config(own()).all_experiments) == ["mine"]
    both = load_config(own() | {"papers": ["bandyopadhyay"]})
    assert {"mine", "bandyopadhyay_structure"} <= both.all_experiments.keys()


def test_changes_to_a_paper_merge_deeply_and_null_removes():
    changes = {"hill": {"sweep": {"model.q": [0.3]}}, "structure": None}
    config = load_config({"papers": {"bandyopadhyay": changes}})
    experiments = config.papers["bandyopadhyay"]
    assert experiments["hill"].sweep == {"webs.n_species": [30, 60], "model.q": [0.3]}
    assert "structure" not in experiments
    assert config.reduced("bandyopadhyay")


def test_the_reduced_config_has_every_paper_and_is_marked_as_reduced():
    config = load_config(yaml.safe_load((ROOT / "config/ci.yaml").read_text("utf-8")))
    assert config.papers.keys() == load_config({}).papers.keys()
    assert all(map(config.reduced, config.papers))


def test_numbers_that_yaml_reads_as_text_are_numbers():
    values = yaml.safe_load("{simulation: {rtol: 1e-8}, sweep: {model.q: [1e-2, 1]}}")
    point = Experiment(**SMALL | values).points[0]
    assert (point.cell.simulation.rtol, point.cell.model.q) == (1e-8, 0.01)
    assert point.labels == {"model.q": 0.01}


def test_axes_multiply_and_a_set_of_webs_gives_a_cell_to_each():
    sweep = {"kind": {"plain": {}, "steep": {"model.q": 1}}, "simulation.t_end": [10, 20, 30]}
    webs = {"source": "empirical", "name": ["polar", "arctic", "reef"]}
    points = Experiment(**SMALL | {"sweep": sweep, "webs": webs}).points
    assert len(points) == 2 * 3 * 3
    assert points[-1].labels == {"kind": "steep", "simulation.t_end": 30}
    assert (points[-1].cell.model.q, points[-1].cell.webs.identity) == (1, "antarctic")


def test_a_stage_is_given_its_own_settings_alone():
    before, after = (Experiment(**SMALL | {"sweep": {"model.q": [0, q]}}) for q in (0.1, 0.2))
    assert before.chunk(0, "generate", 1) == after.chunk(0, "generate", 1)
    assert before.chunk(0, "simulate", 1) != after.chunk(0, "simulate", 1)


def test_more_replicates_leave_the_full_chunks_as_they_were():
    few, many = (Experiment(**SMALL | {"replicates": n, "chunk_size": 4}) for n in (8, 20))
    assert few.chunk(1, "simulate", 1) == many.chunk(1, "simulate", 1)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"result_dir": "x"}, "^result_dir: unknown key. Did you mean 'results_dir'"),
        ({"seed": -1}, "^seed: is -1, but it should be greater than or equal to 0"),
        ({"experiments": {}}, "^experiments: is empty"),
        ({"experiments": ["a"]}, "^experiments: .* Give a mapping"),
        ({"experiments": {"a/b": SMALL}}, "^experiments.a/b: cannot name a folder"),
        (own(webs={}), "^experiments.mine.webs: is missing, and the bioenergetic model needs it"),
        (own(webs=NICHE | {"links_per_species": 2}), "links_per_species: cannot be used with"),
        (own(webs={"source": "given", "adjacency": [[0, 1]]}), "adjacency: .* a square matrix"),
        (own(topology={"descriptors": ["chain"]}), "topology.descriptors: .* 'chains'"),
        (own(skip=["persist"]), "mine.skip.0: is 'persist', but it should be 'topology' or"),
        ({"papers": ["bandyopadhay"]}, "^papers.bandyopadhay: .* Did you mean 'bandyopadhyay'"),
        ({"papers": {"bandyopadhyay": {"hil": {}}}}, "bandyopadhyay.hil: .* Did you mean 'hill'"),
        (
            {"papers": ["bandyopadhyay"], "experiments": {"bandyopadhyay_hill": SMALL}},
            "^experiments.bandyopadhyay_hill: is the name of a target",
        ),
        (own(replicate=3), "^experiments.mine.replicate: .* Did you mean 'replicates'"),
        (own(replicates=0), "mine.replicates: is 0"),
        (own(replicates=True), "mine.replicates: is True. Give a number"),
        (own(replicates=10**9), "mine.replicates: gives 1,000,000,000 runs"),
        (own(webs=NICHE | {"source": "nich"}), "mine.webs.source: .* Did you mean 'niche'"),
        (own(webs=NICHE | {"connectance": 0.7}), "mine.webs.connectance: is 0.7, too high"),
        (own(webs=NICHE | {"clean_up": {"unfeed": "keep"}}), "clean_up.unfeed: .* 'unfed'"),
        (own(webs={"source": "empirical", "name": "artic"}), "mine.webs.name: .* 'arctic'"),
        (own(model={"q": 1}), "mine.model.name: is missing. Use one of: bioenergetic"),
        (
            own(model={"name": "bioenergetic", "q": [0, 1]}),
            "mine.model.q: has values for 2 species",
        ),
        (own(stability={"scaling": "log"}), "scaling: is 'log', but it should be 'absolute' or"),
        (own(sweep={"model.interferance": [1]}), "sweep.model.interferance: .* 'interference'"),
        (own(sweep={"model.q": [0, -1]}), "mine.sweep.model.q: holds -1"),
        (own(sweep={"model.q": 1}), "sweep.model.q: must be a list"),
        (own(sweep={"model.q": [1, 1.0]}), "sweep.model.q: lists a value twice"),
        (own(sweep={"q": [1]}), "sweep.q: names no setting. Start it with a section"),
        (own(sweep={"status": {"a": {}}}), "sweep.status: is the name of a result"),
        (own(sweep={"model.q": [1], "b": {"x": {"model.q": 0}}}), "sweep.b: sets model.q, and so"),
        (own(sweep={k: list(range(100)) for k in "abc"}), "sweep: has 1,000,000 cells"),
    ],
)
def test_a_mistake_gets_its_key_and_the_remedy(config, message):
    with pytest.raises(InputError, match=message):
        load_config(config)
