"""Draws every kind of entity that ezdxf can make: draw.py VERSION OUT.dxf"""
import sys

import ezdxf
from ezdxf.enums import TextEntityAlignment
from ezdxf.math import OCS, Vec2, Vec3
from ezdxf.render import forms, mleader

version, path = sys.argv[1:]
doc = ezdxf.new(version, setup=["linetypes", "styles", "dimstyles"] if version != "R12" else True)
model, modern = doc.modelspace(), version != "R12"
home = Vec3(170000, 120000)
count = 0


def spot(z=0):
    global count
    count += 1
    return home + (count % 10 * 40, count // 10 * 40, z)


doc.layers.add("Höhe")
doc.layers.add("tilted")
mark = doc.blocks.new("MARK", base_point=(1, 1))
mark.add_lwpolyline([(0, 0), (6, 0), (6, 2)]) if modern else mark.add_polyline2d([(0, 0), (6, 0), (6, 2)])
mark.add_arc((1, 1), 2, 20, 100)
mark.add_attdef("NAME", (3, 3), dxfattribs={"height": 1.5})
doc.blocks.new("PAIR").add_blockref("MARK", (2, 3), dxfattribs={"rotation": 15})
whole_map = doc.blocks.new("MAP")
whole_map.add_line(home + (0, -20), home + (30, -15))

for normal in (0, 0, 1), (0, 0, -1), (1, 2, 3), (0, -1, 0):
    ocs, plane = OCS(normal), {"extrusion": Vec3(normal).normalize(), "layer": "tilted" if any(normal[:2]) else "Höhe"}
    at = lambda: ocs.from_wcs(spot(7))
    model.add_circle(at(), 9, dxfattribs={**plane, "thickness": 2})
    model.add_arc(at(), 12, 10, 100, dxfattribs=plane)
    model.add_arc(at(), 12, 300, 200, dxfattribs=plane)
    model.add_text("حد 境界", dxfattribs={**plane, "insert": at(), "height": 3})
    model.add_text("right", dxfattribs={**plane, "height": 2, "rotation": 40}).set_placement(at(), align=TextEntityAlignment.TOP_RIGHT)
    p = at()
    model.add_solid([p, p + (9, 0), p + (0, 5), p + (7, 8)], dxfattribs=plane)
    model.add_blockref("MARK", at(), dxfattribs={**plane, "xscale": 2, "rotation": 30}).add_auto_attribs({"NAME": "P1"})
    model.add_blockref("PAIR", at(), dxfattribs=plane)
    p = at()
    corners = [(p.x, p.y, 0.5), (p.x + 20, p.y, 0), (p.x + 20, p.y + 12, -1.3)]
    model.add_polyline2d(corners, format="xyb", close=True, dxfattribs={**plane, "elevation": (0, 0, p.z)})
    if not modern:
        continue
    p = at()
    model.add_lwpolyline([(p.x, p.y, 0.5), (p.x + 20, p.y, 0), (p.x + 9, p.y + 12, -0.4)], format="xyb", close=True, dxfattribs={**plane, "elevation": p.z})
    model.add_ellipse(spot(7), ocs.to_wcs((9, 4, 0)), 0.4, 0.3, 4, dxfattribs=plane)
    model.add_mtext("two\\Plines", dxfattribs={**plane, "insert": spot(7), "char_height": 2, "text_direction": ocs.to_wcs((0.6, 0.8, 0))})
    p = at()
    hatch = model.add_hatch(dxfattribs={**plane, "elevation": (0, 0, p.z)})
    hatch.set_pattern_fill("ANSI33", scale=0.5, angle=10)
    p = p.replace(z=0)
    edges = hatch.paths.add_edge_path()
    edges.add_line(p, p + (10, 0))
    edges.add_arc(p + (15, 0), 5, 0, 180, ccw=False)
    edges.add_arc(p + (20, 10), 10, 270, 90)
    edges.add_ellipse(p + (15, 20), (5, 0), 0.5, 180, 360, ccw=False)
    edges.add_spline(control_points=[p + (10, 20), p + (0, 25), p + (-9, 9), p], knot_values=[0, 0, 0, 0, 1, 1, 1, 1])
    hatch.paths.add_polyline_path([(p.x + 3, p.y + 8, 0.3), (p.x + 9, p.y + 8, 0), (p.x + 6, p.y + 13, 0)], flags=16)

model.add_point(spot(12)).set_xdata("ACAD", [(1010, (1, 2, 3)), (1011, spot(12)), (1012, (3, 4, 0)), (1013, (1, 0, 0)), (1040, 5), (1041, 5)])
model.add_line(spot(1), spot(2))
p = spot(3)
model.add_3dface([p, p + (9, 0, 1), p + (9, 9, 2), p + (0, 9, 1)])
model.add_polyline3d([spot(1), spot(5) + (0, 9), spot(2)])
model.add_blockref("MAP", (0, 0))
model.add_blockref("MARK", spot()).grid((2, 3), (8, 9))
p = spot(2)
model.add_polyface().append_faces([[p, p + (9, 0), p + (9, 9, 3)], [p, p + (9, 9, 3), p + (0, 9), p + (-3, 4)]])
p, grid = spot(2), model.add_polymesh((3, 3))
for i in range(9):
    grid.set_mesh_vertex(divmod(i, 3), p + (i // 3 * 6, i % 3 * 5, i))

style = {"dimtxt": 1.5, "dimasz": 1}
p = spot()
model.add_linear_dim(p + (0, 9), p, p + (25, 3), override=style).render()
p = spot()
model.add_aligned_dim(p, p + (20, 13), 5, override=style).render()
model.add_radius_dim(spot(), radius=12, angle=30, override=style).render()
model.add_diameter_dim(spot(), radius=8, angle=30, override=style).render()
model.add_angular_dim_cra(spot(), 9, 10, 70, 5, override=style).render()
p = spot()
model.add_ordinate_x_dim(p, (3, 12), override=style).render()
if modern:
    model.add_arc_dim_cra(spot(), 9, 10, 70, 5, override=style).render()
    model.add_mtext("plain", dxfattribs={"insert": spot(), "char_height": 2})
    model.add_mtext("turned", dxfattribs={"insert": spot(), "char_height": 2, "rotation": 25, "width": 30})
    p = spot(1)
    model.add_open_spline([p, p + (9, 20), p + (18, -9, 2), p + (25, 4), p + (30, 15)])
    p = spot()
    model.add_rational_spline([p, p + (9, 20), p + (18, -9), p + (25, 4)], [1, 3, 2, 1])
    p = spot()
    model.add_spline([p, p + (9, 10), p + (18, 2), p + (25, 9)])
    model.add_ray(spot(), (0.6, 0.8))
    model.add_xline(spot(), (1, 0))
    p = spot()
    model.add_leader([p, p + (9, 9), p + (19, 9)], override=style)
    p = spot()
    model.add_mline([p, p + (20, 0), p + (20, 15)], dxfattribs={"scale_factor": 3})
    forms.cube().scale_uniform(9).translate(*spot(9)).render_mesh(model)
    model.add_image(doc.add_image_def("photo.png", (200, 100)), spot(), (20, 10), rotation=20)
    p = spot()
    model.add_wipeout([p, p + (9, 7)])
    model.add_underlay(doc.add_underlay_def("sheet.pdf", "pdf", "1"), spot(), rotation=10)
    p = spot()
    model.add_mpolygon().paths.add_polyline_path([p.vec2, (p + (9, 0)).vec2, (p + (9, 9)).vec2])
    model.new_entity("TOLERANCE", {"insert": spot(), "content": "x"})
    note, p = model.add_multileader_mtext("Standard"), spot().vec2
    note.set_content("note", char_height=2)
    note.add_leader_line(mleader.ConnectionSide.left, [p - Vec2(12, 9)])
    note.build(p)
    note, p = model.add_multileader_block("Standard"), spot().vec2
    note.set_content("PAIR")
    note.add_leader_line(mleader.ConnectionSide.left, [p - Vec2(12, 9)])
    note.build(p)

sheet = doc.layout("Layout1")
sheet.add_line((0, 0), (420, 297))
sheet.add_linear_dim((0, 9), (0, 0), (25, 3)).render()
sheet.add_viewport((100, 100), (150, 100), (home + (180, 100)).vec2, 300).dxf.view_twist_angle = 12
doc.saveas(path)
