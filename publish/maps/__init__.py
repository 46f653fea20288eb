"""Maps: from boundaries in degrees to the projected, simplified shapes that lie beside each parent's index.

Only `layout` and `drawing` import shapely and pyproj, and only a night that draws a map imports those two.
"""
