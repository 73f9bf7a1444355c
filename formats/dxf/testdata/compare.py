"""Compares a drawing with its conversion, as ezdxf sees both, and prints each difference.

compare.py BEFORE AFTER TOLERANCE  A B C D E F K   x' = Ax + By + C, y' = Dx + Ey + F, z' = Kz
compare.py BEFORE AFTER TOLERANCE  PIPELINE        by PROJ
"""
import math
import sys

import ezdxf
import numpy as np
from ezdxf import disassemble
from ezdxf.math import Vec3

before, after = ezdxf.readfile(sys.argv[1]), ezdxf.readfile(sys.argv[2])
tolerance = float(sys.argv[3])
if len(sys.argv) == 5:
    from osgeo import osr

    options = osr.CoordinateTransformationOptions()
    options.SetOperation(sys.argv[4])
    proj = osr.CoordinateTransformation(None, None, options)
    move = lambda p: Vec3(*proj.TransformPoint(p.x, p.y)[:2], p.z)
else:
    a, b, c, d, e, f, k = map(float, sys.argv[4:])
    move = lambda p: Vec3(a * p.x + b * p.y + c, d * p.x + e * p.y + f, k * p.z)


def along(p, v):
    return move(p + v) - move(p)


somewhere = next(Vec3(e.dxf.start if e.dxftype() == "LINE" else next(e.vertices())) for e in before.modelspace().query("LINE LWPOLYLINE") if e.dxf.extrusion.z == 1)
scale = along(somewhere, Vec3(1, 0)).magnitude
mirrored = along(somewhere, Vec3(1, 0)).cross(along(somewhere, Vec3(0, 1))).z < 0


def strokes(e, scale):
    """Yields lists of points in the world that stand for an entity."""
    kind, dxf = e.dxftype(), e.dxf
    if kind in ("TEXT", "ATTRIB", "ATTDEF", "SHAPE"):
        at = dxf.insert if kind == "SHAPE" else e.get_placement()[1]
        size = dxf.size if kind == "SHAPE" else dxf.height
        yield list(e.ocs().points_to_wcs([at, at + Vec3.from_deg_angle(dxf.rotation, 5 * size)]))
    elif kind == "MTEXT":
        yield [dxf.insert, dxf.insert + e.get_text_direction().normalize(5 * dxf.char_height + dxf.get("width", 0))]
    elif kind in ("RAY", "XLINE"):
        yield [dxf.start, dxf.start + dxf.unit_vector * scale]
    elif kind == "TOLERANCE":
        yield [dxf.insert, dxf.insert + dxf.x_axis_vector * scale]
    elif kind.endswith("UNDERLAY"):
        yield [dxf.insert, dxf.insert + Vec3.from_deg_angle(dxf.rotation, dxf.scale_x)]
    elif kind == "ACAD_TABLE":
        tags = [t for part in e.xtags.subclasses for t in part]
        at, direction = (Vec3(next(t.value for t in tags if t.code == code)) for code in (10, 11))
        yield [at, at + direction * scale]
    elif kind == "INSERT":
        for cell in e.multi_insert() if e.mcount > 1 else [e]:
            for part in e.block():
                if part.dxftype() != "ATTDEF":
                    for stroke in strokes(part, 1):
                        yield list(cell.matrix44().transform_vertices(stroke))
        for attribute in e.attribs:
            yield from strokes(attribute, scale)
    elif kind.endswith("DIMENSION"):
        yield [dxf.get(name) for name in ("defpoint2", "defpoint3", "defpoint4") if dxf.hasattr(name)] or [dxf.defpoint]
        if e.dimtype == 0:
            yield [dxf.defpoint, dxf.defpoint + Vec3.from_deg_angle(dxf.angle, 5 * scale)]
        for part in e.get_geometry_block():
            yield from strokes(part, scale)
    elif kind == "MULTILEADER":
        context = e.context
        for leader in context.leaders:
            yield [leader.last_leader_point + leader.dogleg_vector * leader.dogleg_length] + [v for line in leader.lines for v in line.vertices]
        if context.mtext:
            yield [context.mtext.insert, context.mtext.insert + context.mtext.text_direction * context.char_height]
        else:
            yield from strokes(next(v for v in e.virtual_entities() if v.dxftype() == "INSERT"), scale)
    elif kind == "MLINE":
        yield [v.location + v.miter_direction * line[0] for v in e.vertices for line in v.line_params]
    elif kind == "LEADER":
        yield [Vec3(v) for v in e.vertices] + [e.vertices[0] + dxf.horizontal_direction * scale]
    elif kind == "SPLINE":
        yield Vec3.list(e.control_points) + Vec3.list(e.fit_points)
    elif kind in ("ARC", "CIRCLE", "ELLIPSE"):
        yield list(e.vertices(np.arange(0, 360, 0.25) if kind == "CIRCLE" else e.params(9) if kind == "ELLIPSE" else e.angles(9)))
    elif kind in ("HATCH", "MPOLYGON"):
        height = Vec3(0, 0, dxf.elevation.z)
        for boundary in e.paths:
            yield from boundary_strokes(boundary, lambda points: list(e.ocs().points_to_wcs(Vec3(p) + height for p in points)))
    elif kind == "LWPOLYLINE" or kind == "POLYLINE" and e.is_2d_polyline:
        corners = e.get_points("xyb") if kind == "LWPOLYLINE" else [v.format("xyb") for v in e.vertices]
        height = Vec3(0, 0, dxf.elevation if kind == "LWPOLYLINE" else dxf.elevation.z)
        yield list(e.ocs().points_to_wcs(p + height for p in bulged(corners)))
    elif kind == "POLYLINE":
        yield [v.dxf.location for v in e.vertices if not v.is_face_record or v.dxf.flags & 64]
    elif kind in ("IMAGE", "WIPEOUT"):
        yield [dxf.insert, dxf.insert + dxf.u_pixel * dxf.image_size.x, dxf.insert + dxf.v_pixel * dxf.image_size.y]
    else:
        yield list(disassemble.make_primitive(e).vertices())


def bulged(corners):
    for (x, y, bulge), following in zip(corners, [*corners[1:], corners[0]]):
        p, q = Vec3(x, y), Vec3(following[:2])
        yield from (p, p.lerp(q) - (q - p).orthogonal() * bulge / 2)


def boundary_strokes(boundary, to_world):
    if hasattr(boundary, "vertices"):
        yield to_world(bulged(boundary.vertices))
        return
    for edge in boundary.edges:
        if hasattr(edge, "control_points"):
            yield to_world(edge.control_points)
        elif hasattr(edge, "center"):
            tool = edge.construction_tool()
            points = list(tool.vertices(tool.angles(5) if hasattr(edge, "radius") else tool.params(5)))
            yield to_world(points)
            yield to_world([points[0 if edge.ccw else -1]])
        else:
            yield to_world([edge.start, edge.end])


def distance(want, got):
    """Returns how far the worst point lies from the other list; a circle's, from its outline."""
    want, got = np.array([p.xyz for p in want]), np.array([p.xyz for p in got])
    if len(want) != len(got):
        return math.inf
    if len(want) == 1440:
        centres = want.mean(0), got.mean(0)
        normal = np.cross(got[0] - centres[1], got[360] - centres[1])
        off = want - centres[1]
        return max(abs(np.linalg.norm(off, axis=1) - np.linalg.norm(got[0] - centres[1])).max(), abs(off @ normal).max() / np.linalg.norm(normal))
    return min(np.linalg.norm(want - g, axis=1).max() for g in (got, got[::-1]))


def check(what, miss):
    if not miss <= tolerance:
        print(f"{what} is off by {miss:.6f}")


def pairs(old, new):
    old, new = list(old), list(new)
    if [(e.dxftype(), e.dxf.all_existing_dxf_attribs().get("layer")) for e in old] != [(e.dxftype(), e.dxf.all_existing_dxf_attribs().get("layer")) for e in new]:
        print("the entities or their layers differ")
    return zip(old, new)


box = []
for old, new in pairs(before.modelspace(), after.modelspace()):
    moved = list(strokes(new, scale))
    for want, got in zip(strokes(old, 1), moved, strict=True):
        if want:
            check(old, distance([move(p) for p in want], got))
    if old.dxftype() in ("LINE", "CIRCLE", "ARC", "LWPOLYLINE", "POINT", "3DFACE"):
        box += moved[0]
    if old.dxftype() in ("TEXT", "MTEXT") and old.plain_text() != new.plain_text():
        print(f"{old} reads {new.plain_text()}")
    if old.dxftype() == "HATCH" and old.pattern and abs(old.dxf.extrusion.z) == 1:
        # A line of the pattern that passes through the hatch must still do so.
        inside = old.ocs().from_wcs(next(strokes(old, 1))[0]).vec2
        for p, q in zip(old.pattern.lines, new.pattern.lines, strict=True):
            across = Vec3.from_deg_angle(p.angle + 90).vec2
            n = round((inside - p.base_point).dot(across) / p.offset.dot(across))
            steps = round((inside - p.base_point - p.offset * n).dot(Vec3.from_deg_angle(p.angle).vec2) / (period := sum(map(abs, p.dash_length_items)) or 1))
            on = lambda e, line, period: e.ocs().to_wcs(Vec3(line.base_point + line.offset * n) + Vec3.from_deg_angle(line.angle, steps * period))
            check(f"the pattern of {old}", (move(on(old, p, period)) - on(new, q, sum(map(abs, q.dash_length_items)) or q.offset.magnitude / p.offset.magnitude)).magnitude_xy)
    if old.dxftype() == "POINT" and old.has_xdata("ACAD"):
        for (code, p), (_, q) in zip(old.get_xdata("ACAD"), new.get_xdata("ACAD")):
            at = old.dxf.location
            want = {1011: lambda: move(Vec3(p)), 1012: lambda: along(at, Vec3(p)), 1013: lambda: along(at, Vec3(p)) / scale, 1041: lambda: p * scale}.get(code, lambda: p)()
            check(f"XDATA {code}", abs(want - q) if code >= 1040 else Vec3(want).distance(q))

pictures = {e.dxf.geometry for e in before.modelspace() if e.dxftype().endswith("DIMENSION")}
for block in before.blocks:
    # ezdxf reads no viewport of R12, and makes up handles for it.
    if block.name not in pictures and not block.block_record.is_modelspace and before.dxfversion > "AC1009":
        for old, new in pairs(block, after.blocks[block.name]):
            if old.dxftype() != "VIEWPORT" or old.dxf.id == 1:
                if old.dxf.all_existing_dxf_attribs() != new.dxf.all_existing_dxf_attribs():
                    print(f"{old} in {block.name} has changed")
                continue
            shown = lambda v, x: v.dxf.view_target_point + (Vec3(v.dxf.view_center_point) + (x * v.dxf.view_height, 0)).rotate_deg(-v.dxf.view_twist_angle)
            for x in 0, 0.05:
                check(old, (move(shown(old, x)) - shown(new, x)).magnitude_xy)

low, high = Vec3(after.header["$EXTMIN"]), Vec3(after.header["$EXTMAX"])
check("the extent", max(max(*(low - p).xyz, *(p - high).xyz) for p in box))
if (high - low).magnitude > 20 * np.ptp([p.xyz for p in box], axis=0).max():
    print(f"the extent runs from {low} to {high}")
for view in after.viewports.get("*Active"):
    centre = view.dxf.target + view.dxf.center
    if not (low.x <= centre.x <= high.x and low.y <= centre.y <= high.y):
        print(f"the drawing opens at {centre}")
old, new = before.audit(), after.audit()
if len(new.errors) > len(old.errors) or len(new.fixes) > len(old.fixes):
    print("the audit finds", [e.message for e in new.errors + new.fixes])
