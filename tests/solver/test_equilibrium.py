import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecostab import Bioenergetic, FoodWeb, niche_web, simulate
from ecostab.base.errors import Undefined
from ecostab.solver.equilibrium import find_equilibrium
from ecostab.solver.system import survivors_of, tangent_of
from tests.models.bioenergetic import reference
from tests.support import chain


def test_the_unstable_equilibrium_inside_a_cycle_is_found_from_the_mean():
    model = Bioenergetic(q=0)
    run = simulate(chain(2), model, seed=1)
    point = find_equilibrium(
        tangent_of(model.system(chain(2))), [run["mean_abundance"].values], 1e-15
    )
    assert_allclose(point.abundance, [0.1, 0.18])
    assert_allclose(point.jacobian, [[0.05, -0.5], [0.75, 0]], atol=1e-10)


def test_the_community_matrix_of_survivors_matches_finite_differences():
    web, model = niche_web(15, 0.15, seed=4), Bioenergetic(q=1, interference=1)
    final = simulate(web, model, seed=1)["final_abundance"].values
    alive = final > 0
    assert 2 < alive.sum() < 15
    point = find_equilibrium(
        tangent_of(survivors_of(model.system(web), alive)), [final[alive]], 1e-15
    )
    final[alive] = point.abundance
    p = reference.defaults(web, q=np.ones(15), c=np.ones(15))
    assert_allclose(reference.rates(final, p), 0, atol=1e-11)
    columns = [
        (reference.rates(final + d, p) - reference.rates(final - d, p))[alive] / (2 * d.sum())
        for d in np.diag(1e-5 * final)[alive]
    ]
    assert_allclose(point.jacobian, np.transpose(columns), rtol=1e-6, atol=1e-8)


def test_a_species_that_fades_like_one_over_t_has_no_equilibrium():
    system = Bioenergetic(producer_metabolic_rate=1).system(FoodWeb([[0]]))  # B' = -B²
    with pytest.raises(Undefined):
        find_equilibrium(tangent_of(system), [np.array([1 / 4000])], 1e-100)
    system = Bioenergetic(metabolic_rate=[1, 0]).system(FoodWeb(np.zeros((2, 2))))
    with pytest.raises(Undefined):
        find_equilibrium(tangent_of(system), [np.array([1 / 4000, 1])], 1e-100)
