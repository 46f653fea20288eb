"""The live publishers. A new one is a module, a line here and a sample. docs/atlas.md describes them."""

from batch.sources.feeds import (
    amelag,
    erviss,
    infodengue,
    japan_idwr,
    jhu_measles,
    nhsn,
    nndss,
    nssp,
    nz_wastewater,
    odisse,
    phac_wastewater,
    rki,
    rvdss,
    ukhsa,
    who_covid,
    who_flunet,
)

# Where two give a region the same signal, the earlier one wins: a country's own before those that collect.
FEEDS = {
    feed.name: feed
    for feed in (
        nhsn.FEED,
        nssp.FEED,
        rki.FEED,
        amelag.FEED,
        nz_wastewater.FEED,
        jhu_measles.FEED,
        nndss.FEED,
        japan_idwr.FEED,
        odisse.FEED,
        ukhsa.FEED,
        rvdss.FEED,
        phac_wastewater.FEED,
        infodengue.FEED,
        erviss.FEED,
        who_flunet.FEED,
        who_covid.FEED,
    )
}
