# The public names. Type checkers read this list, and so does __init__.py.

from .api.fit import fit as fit
from .api.plan import plan as plan
from .api.reconstruct import reconstruct as reconstruct
from .api.recovery import recovery as recovery
from .api.scan import scan as scan
from .api.simulate import simulate as simulate
from .api.theory import solve as solve
from .api.theory import sweep as sweep
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import InputError as InputError
from .estimator import SparseRegressorCV as SparseRegressorCV
from .exports import export as export
from .fitting.path import SolutionPath as SolutionPath
from .fitting.path import fit_path as fit_path
from .fitting.result import Fit as Fit
from .fitting.validation import CrossValidation as CrossValidation
from .fitting.validation import approximate_cv as approximate_cv
from .fitting.validation import cross_validate as cross_validate
from .penalties import Penalty as Penalty
from .plotting import plot as plot
from .plotting.shapes import plot_penalty as plot_penalty
from .priors import Mixture as Mixture
from .reconstruction.result import Reconstruction as Reconstruction
from .simulation.result import Simulation as Simulation
from .storage.hdf5 import load as load
from .storage.output import save as save
from .tables import Table as Table
from .tables import read_table as read_table
from .tables.encoding import TableNote as TableNote
from .theory.bayes import bayes_floor as bayes_floor
from .theory.diagram import PhaseDiagram as PhaseDiagram
from .theory.model import Model as Model
from .theory.planning.result import Plan as Plan
from .theory.points import Points as Points
from .theory.recovery.result import Recovery as Recovery
from .theory.scan import Scan as Scan

__version__: str
