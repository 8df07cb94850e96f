from . import paper as paper
from . import plots as plots
from .api.abc_problem import abc_problem as abc_problem
from .api.calibrate import calibrate as calibrate
from .api.check import Screening as Screening
from .api.check import check as check
from .api.compare_kernels import compare_kernels as compare_kernels
from .api.infer import infer as infer
from .api.load import load as load
from .api.load import write_report as write_report
from .api.plan import plan as plan
from .api.read import read as read
from .api.reproduce import reproduce as reproduce
from .api.simulate import simulate as simulate
from .api.summarize import summarize as summarize
from .api.summary import Summary as Summary
from .api.validate import validate as validate
from .api.write import write as write
from .errors import InputError as InputError
from .inference.estimates import Estimate as Estimate
from .inference.result import Inference as Inference
from .sample import Sample as Sample
from .studies.result import Study as Study

__version__: str
