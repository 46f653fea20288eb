"""What `rtatlas feeds` says of each feed."""

from collections import Counter
from typing import Any

from batch.config.atlas_choice import AtlasChoice
from batch.config.operation import GateLimits
from batch.night.atlas.health import Judge
from batch.night.atlas.suppliers import Supplier, suppliers_of
from batch.sources.feeds.reading.feed import Feed
from batch.sources.feeds.reading.fetching import Fetcher


def survey(choice: AtlasChoice, fetcher: Fetcher, check: bool) -> list[dict[str, Any]]:
    """Describe the feeds in order of preference. Only with `check` is anything fetched."""
    found: dict[str, dict[str, Any]] = {}
    for pathogen in choice.configs:
        for each in suppliers_of(pathogen, choice, fetcher, choice.feeds):
            known = choice.feeds.get(each.name)
            tables, unconfirmed = (known.tables, known.unconfirmed) if known else ((), "")
            facts = {"name": each.name, "title": each.title, "credit": each.credit, "terms": each.terms}
            addresses = list(dict.fromkeys(table.address.partition("?")[0] for table in tables))
            feed = found.setdefault(
                each.name, facts | {"pathogens": [], "addresses": addresses, "unconfirmed": unconfirmed}
            )
            feed["pathogens"].append(pathogen)
            if check and not _is_saved_without(known, pathogen, fetcher):
                feed.setdefault("checks", []).append(_checked(each, pathogen, fetcher))
    return [found[name] for name in (*(table.name for table in choice.tables), *choice.feeds)]


def _is_saved_without(feed: Feed | None, pathogen: str, fetcher: Fetcher) -> bool:
    """Tell whether an offline folder has a feed for other pathogens only."""
    return (
        feed is not None
        and fetcher.lacks(feed, pathogen)
        and not all(fetcher.lacks(feed, each) for each in feed.pathogens)
    )


def _checked(supplier: Supplier, pathogen: str, fetcher: Fetcher) -> dict[str, Any]:
    judge = Judge(GateLimits(), None if fetcher.offline else fetcher.today, None, lambda _: False)
    state, harvest = judge.verdict(supplier, [])
    return {
        "pathogen": pathogen,
        "status": state.status,
        "reason": state.reason,
        "notices": state.notices,
        "rows": harvest.rows,
        "regions": len({each.key for each in harvest.series}),
        "signals": dict(
            Counter(measure for _, measure in dict.fromkeys((s.key, s.measure) for s in harvest.series))
        ),
        "data_through": state.data_through and state.data_through.isoformat(),
        "age_days": state.data_through and (fetcher.today - state.data_through).days,
    }


def survey_lines(feeds: list[dict[str, Any]]) -> list[str]:
    """Lay a survey out for a person."""
    lines = []
    for feed in feeds:
        lines.append(f"{feed['name']:17}{feed['title']}: {', '.join(feed['pathogens'])}")
        if feed["credit"]:
            lines.append(f"{'':17}{feed['credit']}; {feed['terms']}")
        if feed["unconfirmed"]:
            lines.append(f"{'':17}Not confirmed: {feed['unconfirmed']}")
        for check in feed.get("checks", ()):
            said = [f"{check['status']}: {check['reason']}" if check["reason"] else check["status"]]
            if check["data_through"]:
                said.append(
                    f"{check['rows']:,} rows of {', '.join(check['signals'])} in {check['regions']:,} regions"
                )
                said.append(f"data through {check['data_through']}, {check['age_days']:,} days ago")
            lines.append(f"{'':17}{check['pathogen']:11}{'; '.join(said)}")
            lines += (f"{'':28}{notice}" for notice in check["notices"])
    if any(feed["addresses"] and "checks" not in feed for feed in feeds):
        lines.append("No address has been called by this project's tests. --check calls them.")
    return lines
