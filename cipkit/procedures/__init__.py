"""From data to intervals. `procedure.fit(x)` gives a fit, and the fit gives every interval."""

from cipkit.procedures.auto import Auto
from cipkit.procedures.autoregressive import Autoregressive
from cipkit.procedures.base import Fit, Procedure, StudentFit
from cipkit.procedures.batch_means import BatchMeans, OverlappingBatchMeans
from cipkit.procedures.bootstrap import RegenerativeBootstrap
from cipkit.procedures.chi_square import ChiSquareVariance
from cipkit.procedures.cycles import cut_cycles
from cipkit.procedures.function import Nested
from cipkit.procedures.independent import KnownVariance, NormalZ, StudentT
from cipkit.procedures.jackknife import RatioJackknife, RegenerativeJackknife
from cipkit.procedures.johnson import Johnson
from cipkit.procedures.min_max import MinMax, ReplicationMinMax
from cipkit.procedures.quantile import Quantile
from cipkit.procedures.regenerative import Regenerative
from cipkit.procedures.replication import ReplicationDeletion
from cipkit.procedures.spectral import Spectral
from cipkit.procedures.standardized_time_series import StandardizedTimeSeries
from cipkit.procedures.weighted_batch_means import WeightedBatchMeans

__all__ = [
    "Auto",
    "Autoregressive",
    "BatchMeans",
    "ChiSquareVariance",
    "Fit",
    "Johnson",
    "KnownVariance",
    "MinMax",
    "Nested",
    "NormalZ",
    "OverlappingBatchMeans",
    "Procedure",
    "Quantile",
    "RatioJackknife",
    "Regenerative",
    "RegenerativeBootstrap",
    "RegenerativeJackknife",
    "ReplicationDeletion",
    "ReplicationMinMax",
    "Spectral",
    "StandardizedTimeSeries",
    "StudentFit",
    "StudentT",
    "WeightedBatchMeans",
    "cut_cycles",
]
