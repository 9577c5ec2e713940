# The public names. Each is loaded from its module when it is first used.

from .loops import max_loop_weight as max_loop_weight
from .proofs.brackets import robust_strength as robust_strength
from .proofs.brackets import robustness_margin as robustness_margin
from .pseudospectra.distances import distance_to_instability as distance_to_instability
from .pseudospectra.distances import kreiss_constant as kreiss_constant
from .pseudospectra.distances import pseudospectral_abscissa as pseudospectral_abscissa
from .pseudospectra.portrait import pseudospectrum as pseudospectrum
from .questions.noise import invariability as invariability
from .questions.noise import stationary_covariance as stationary_covariance
from .questions.press import press_response as press_response
from .questions.press import sign_determinacy as sign_determinacy
from .questions.random_matrices import complexity_bound as complexity_bound
from .questions.random_matrices import random_matrix as random_matrix
from .questions.signs import quasi_sign_stability as quasi_sign_stability
from .spectrum import in_relative_units as in_relative_units
from .spectrum import reactivity as reactivity
from .spectrum import resilience as resilience
from .spectrum import return_time as return_time
from .strength import diagonal_strength as diagonal_strength
from .strength import dominance_strength as dominance_strength
from .transients.amplification import max_amplification as max_amplification
from .transients.frames import envelope as envelope
from .transients.frames import is_mt_stable as is_mt_stable
from .transients.frames import tightest_frame as tightest_frame
