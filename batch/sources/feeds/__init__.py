"""The live publishers. A new one is a module, a line here and a sample. docs/atlas.md describes them."""

from batch.sources.feeds import amelag, erviss, jhu_measles, nhsn, nssp, nz_wastewater, rki, who_covid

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
        erviss.FEED,
        who_covid.FEED,
    )
}
