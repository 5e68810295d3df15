"""Every panel, in the order of its number key. The tabs, the help and the snapshots follow this."""

from arztui.workbench.panels.base import Panel
from arztui.workbench.panels.clusters import ClustersPanel
from arztui.workbench.panels.network import NetworkPanel
from arztui.workbench.panels.saved import SavedPanel
from arztui.workbench.panels.scenario import ScenarioPanel
from arztui.workbench.panels.statistics import StatisticsPanel
from arztui.workbench.panels.threshold import ThresholdPanel

PANELS: tuple[type[Panel], ...] = (
    NetworkPanel,
    ScenarioPanel,
    ThresholdPanel,
    ClustersPanel,
    StatisticsPanel,
    SavedPanel,
)
