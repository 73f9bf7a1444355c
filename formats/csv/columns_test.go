package csv

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"geowatchd/formats"
)

func TestHeadersTellTheColumns(t *testing.T) {
	control := func(side string) formats.ReadOptions {
		return formats.ReadOptions{Axes: grid, Prefix: side, Weights: true, Columns: formats.Columns{Order: "PNE"}}
	}
	// Each row is 1,2,3..., so a point tells the columns that it came from.
	for _, c := range []struct {
		header  string
		options formats.ReadOptions
		want    string
	}{
		{"Point Number,Northing,Easting,Elevation,Description", onGrid, "3 2 [4]"},
		{"P,N,E,Z,D", onGrid, "3 2 [4]"},
		{"ID,Y,X", onGrid, "3 2 []"},
		{"N,X,Y,H", onGrid, "2 3 [4]"},
		{"N,Easting,Northing", onGrid, "2 3 []"},
		{"N°,E,N", onGrid, "2 3 []"},
		{"EASTING (m),NORTHING [M],Elev. (metres)", onGrid, "1 2 [3]"},
		{"easting_us_ft,northing_us_ft,z_ft", formats.ReadOptions{Axes: feet}, "1 2 [3]"},
		{"E (US survey ft),N (ft US),Height above sea level (ft)", formats.ReadOptions{Axes: feet}, "1 2 [3]"},
		{"POINT_X,POINT_Y,POINT_Z", onGrid, "1 2 [3]"},
		{"xCoord,yCoord", onGrid, "1 2 []"},
		{"X (North),Y (East)", onGrid, "2 1 []"},
		{"Easting (UTM 36N),Northing (UTM 36N)", onGrid, "1 2 []"},
		{"Nr,Rechtswert,Hochwert,Höhe", onGrid, "2 3 [4]"},
		{"رقم النقطة,الإحداثي الشمالي,الإحداثي الشرقي,المنسوب", onGrid, "3 2 [4]"},
		{"x,y,expected_x,expected_y,antenna height", onGrid, "1 2 []"},
		{"N° point,Abscisse,Ordonnée,Cote", onGrid, "2 3 [4]"},
		{"Pkt-Nr.,Ostwert,Nordwert,Höhe [m ü. NN]", onGrid, "2 3 [4]"},
		{"X,Y,Altitude NGF (m)", onGrid, "1 2 [3]"},
		{"mE,mN,mAOD", onGrid, "1 2 [3]"},
		{"Geographische Breite,Geographische Länge,Höhe NHN", inDegrees, "2 1 [3]"},
		{"קו אורך,קו רוחב", inDegrees, "1 2 []"},
		{"خط العرض,خط الطول", inDegrees, "2 1 []"},
		{"دائرة العرض,خط الطول", inDegrees, "2 1 []"},
		{"Z,ELEV,easting,northing,height", onGrid, "3 4 [5]"},
		{"easting,northing,height,elevation", onGrid, "1 2 [4]"},
		{"x,y,height,z", onGrid, "1 2 [4]"},
		{"Easting,Northing,Elevation,Lon,Lat,Ellipsoidal height,Easting RMS,Northing RMS", onGrid, "1 2 [3]"},
		{"Easting,Northing,Elevation,Lon,Lat,Ellipsoidal height,Easting RMS,Northing RMS", inDegrees, "4 5 [6]"},
		{"X,Y,Lat (deg),Long (°)", inDegrees, "4 3 []"},
		{"X,Y,Lat,Lon", onGrid, "1 2 []"},
		{"X,Y", inDegrees, "1 2 []"},
		{"Latitude (N),Longitude (E)", inDegrees, "2 1 []"},
		{"lat,lon,h,X,Y,Z", formats.ReadOptions{Axes: geocentric}, "4 5 [6]"},
		{"Easting,Northing", ordered(grid, "NE"), "1 2 []"},
		{"Pkt,RW,HW,Hh", ordered(grid, "PNEZ"), "3 2 [4]"},
		{"Pkt,RW (m),HW (m),Hh", mapped(formats.Columns{X: "rw", Y: "HW", Z: "4"}), "2 3 [4]"},
		{"Pkt,X,Y,Z", mapped(formats.Columns{X: "Y", Y: "X"}), "3 2 [4]"},
		{"lon,lat", mapped(formats.Columns{X: "lon", Y: "lat"}), "1 2 []"},
		{"x,y,z,z2", mapped(formats.Columns{Z: "z2"}), "1 2 [4]"},
		{"name,source_x,source_y,target_northing,Target Easting,target_height,weight", control("source"), "2 3 []"},
		{"name,source_x,source_y,target_northing,Target Easting,target_height,weight", control("target"), "5 4 [6]"},
	} {
		row := strings.Join(strings.Split("12345678", "")[:strings.Count(c.header, ",")+1], ",")
		if r := copyText(c.header+"\n"+row+"\n", c.options); r.fault() != "" || !slices.Equal(r.points, []string{c.want}) {
			t.Errorf("%s: got %v, want %s\n%s", c.header, r.points, c.want, r.fault())
		}
	}
}

func TestColumnsThatCannotBeTold(t *testing.T) {
	checkRefusals(t, []refusal{
		{"no header", "1,100,200,50,peg\n", onGrid, "read.columns"},
		{"codes like headers", "1,100,200,E,N\n2,100,200,E,N\n", onGrid, "there is no header"},
		{"unknown words", "Pkt;RW;HW\n1;2;3\n", onGrid, `line 1 reads "Pkt | RW | HW"`},
		{"two pairs", "x,y,easting,northing\n1,2,3,4\n", onGrid, "more than one pair"},
		{"two qualified pairs", "source_x,source_y,target_x,target_y\n1,2,3,4\n", onGrid, "more than one pair"},
		{"lines in quotes", "\"name,x,y\"\n\"A,100.5,200.5\"\n", onGrid, "line 1 is one cell in quotes"},
		{"latitude first", "x,y\n37.7,-122\n", inDegrees, "may be swapped"},
		{"two N", "N,N,E\n1,2,3\n", onGrid, "more than one pair"},
		{"two heights", "x,y,h,H\n1,2,3,4\n", onGrid, "{z: 3}"},
		{"angles on a grid", "lon,lat\n35,31\n", onGrid, "hold geographic coordinates"},
		{"grid in angles", "E,N\n35,31\n", inDegrees, "hold grid coordinates"},
		{"feet for metres", "x (ft),y (ft)\n1,2\n", onGrid, "column 1 (x (ft)) is in ft"},
		{"metres for feet", "x,y\n(m),(m)\n1,2\n", formats.ReadOptions{Axes: feet}, "us-survey-foot"},
		{"feet before a system", "Easting (ft) NAD83,Northing (ft) NAD83\n1,2\n", onGrid, "is in ft"},
		{"hemisphere in the header", "Lat (S),Lon (W)\n31.5,35.2\n", ordered(geographic, "NE"), "hemisphere in the header"},
		{"another foot", "x (ift),y (ift)\n1,2\n", formats.ReadOptions{Axes: feet}, "is in ift"},
		{"metres for angles", "x_m,y_m\n1,2\n", inDegrees, "is in m"},
		{"letters against x and y", "P,X,Y\n1,2,3\n", ordered(grid, "PNE"), "{x: Y, y: X}"},
		{"numbers against the header", "P,Northing,Easting\n1,2,3\n", mapped(formats.Columns{X: "2", Y: "3"}), "the header says"},
		{"half a header", "P,Easting,Nrthing\n1,2,3\n", ordered(grid, "PNE"), "the header says"},
		{"missing name", "x,y\n1,2\n", mapped(formats.Columns{X: "Ost", Y: "Nord"}), `"Ost"`},
		{"missing height", "x,y\n1,2\n", mapped(formats.Columns{Z: "Hoehe"}), `"Hoehe"`},
		{"one column twice", "1,2\n", mapped(formats.Columns{X: "1", Y: "1"}), "two meanings"},
		{"bad letters", "1,2\n", ordered(grid, "PNNZ"), "E and N once each"},
		{"no side", "name,x,y\n1,2,3\n", formats.ReadOptions{Prefix: "target"}, "target_x"},
		{"minutes apart", "lat_deg,lat_min,lon_deg,lon_min\n31,30.5,35,12.5\n", inDegrees, "one column"},
		{"one header over three cells", "Name,Latitude,,,Longitude,,,h\nA,31,30,15.2,35,15,0.1,4\n", inDegrees, "holds the minutes"},
		{"small letters apart", "A,31.5,s,35.2,w\n", ordered(geographic, "PN-E"), "hemisphere w"},
		{"words apart", "Lat,Lat Dir,Lon,Lon Dir\n31.5,South,35.2,East\n", inDegrees, "hemisphere South"},
		{"hemispheres in front", "N/S,Lat,E/W,Lon\nN,31.5,W,35.2\n", inDegrees, "hemisphere W"},
		{"as in a photograph", "GPSLatitude,GPSLongitude,GPSLatitudeRef\n31.5,35.2,S\n", inDegrees, "hemisphere S"},
		{"one hemisphere", "Lat,Lon,Hemisphere\n1.5,36.2,N\n1.5,36.2,S\n", inDegrees, "line 3"},
		{"two zones", "Zone,E,N\n36R,1,2\n36S,1,2\n37S,1,2\n", onGrid, `line 4 has "37S"`},
		{"two zones without letters", "UTM zone,E,N\n36,1,2\n37,1,2\n", onGrid, "a file of their own"},
		{"two codes", "x,y,EPSG\n1,2,28191\n1,2,2039\n", onGrid, "a file of their own"},
		{"hemispheres apart", "lat,ns,lon,ew\n31.5,S,35.2,E\n", inDegrees, "hemisphere S"},
	})
}

func TestRows(t *testing.T) {
	const header, named = "name,x,y,z,code\n", "name,northing,easting,height,code\n"
	pnezd := ordered(grid, "PNEZD")
	checkExamples(t, []example{
		{"only a header", header, onGrid, header, ""},
		{"only a header, spaced", "name x y z code", onGrid, header, ""},
		{"no header", "1,200.5,100.5,5,peg\n", pnezd, named + "1,200.5,100.5,5,peg\n", ""},
		{"by number", "A,1,2,3,peg\n", mapped(formats.Columns{X: "3", Y: "2", Z: "4"}), named + "A,1,2,3,peg\n", ""},
		{"title and no header", "Hebron 2019\n1,2,3\n", pnezd, named + "1,2,3,,\n", ""},
		{"titles with commas", "Job: Hebron, 12 March 2019\nSurveyor, Crew 2, Unit m\n1,2,3,4,a\n", pnezd, named + "1,2,3,4,a\n", ""},
		{"count of points", "1\n1.5 2.5 3.5\n", ordered(grid, "ENZ"), "easting,northing,height\n1.5,2.5,3.5\n", ""},
		{"lined up with tabs", "name\t\tx\ty\tz\nlong-name\t1\t2\t3\n", formats.ReadOptions{Delimiter: " "}, "name,x,y,z\nlong-name,1,2,3\n", ""},
		{"more columns", "1,2.5,3.5,4.5,peg,a\n", pnezd, "name,northing,easting,height,code,column6\n1,2.5,3.5,4.5,peg,a\n", ""},
		{"Trimble's nulls", "1,?,?,?,lost\r\n2,5,6,?,peg\r\n", pnezd, named + "1,,,,lost\n2,5,6,,peg\n", ""},
		{"first row without coordinates", "1,,,,lost\n2,5,6\n", pnezd, named + "1,,,,lost\n2,5,6,,\n", ""},
		{"short rows", header + "A,1,2\nB\nC,1,2,N/A\n", onGrid, header + "A,1,2,,\nB,,,,\nC,1,2,,\n", ""},
		{"point #1", "#1,2,3\n#2,,\n", pnezd, named + "\"#1\",2,3,,\n\"#2\",,,,\n", ""},
		{"point #A", header + "#A,1,2\n", onGrid, header + "\"#A\",1,2,,\n", "line 2 is converted"},
		{"point commented out", header + "# A,1,2\nB,3,4\n", onGrid, header + "B,3,4,,\n", "line 2 is left out"},
		{"words of a code", "Survey of Hebron\n1  2.5 3.5 4.5 old  oak tree\n", pnezd, named + "1,2.5,3.5,4.5,old  oak tree\n", ""},
		{"words of a header", "Point No  X (m)  Y (m)\n1 2 3\n", onGrid, "Point No,X (m),Y (m)\n1,2,3\n", ""},
		{"header in a comment", "# x and y in metres\n# x y z\n1 2 3\n", onGrid, "x,y,z\n1,2,3\n", ""},
		{"# as a header", "# x y\n7 1 2\n", onGrid, "\"#\",x,y\n7,1,2\n", ""},
		{"row of units", "name,x,y\n,m,m\nA,1,2\n", onGrid, "name,x (m),y (m)\nA,1,2\n", ""},
		{"row of no units", "name,x,y\n,-,-\nA,1,2\n", onGrid, "name,x,y\nA,1,2\n", ""},
		{"row of sums", "name,x,y\nA,1,2\nTOTAL,1,2\n", onGrid, "name,x,y\nA,1,2\n", "line 3 starts with Total"},
		{"a planner's zones", "x,y,Zone\n1,2,3\n1,2,4\n", onGrid, "x,y,Zone\n1,2,3\n1,2,4\n", ""},
		{"hemisphere and sign", "lat,lon,N/S\n-1,2,S\n", inDegrees, "lat,lon,N/S\n-1,2,S\n", ""},
		{"heights in feet", "x,y,z (ft)\n1,2,3\n", onGrid, "x,y,z (ft)\n1,2,3\n", "is in ft"},
		{"empty cell between tabs", "name\tx\ty\tz\tcode\n\t1\t2\t\t5\n", onGrid, header + ",1,2,,5\n", ""},
		{"early extra cell", "x,y,z\n1.5,2.5,3.5,oak\n", onGrid, "x,y,z,column4\n1.5,2.5,3.5,oak\n", "line 2 has more cells"},
		{"late extra cell", "x,y,z\n" + strings.Repeat("1,2,3\n", 300) + "1.5,2.5,3.5,oak\n", onGrid,
			"x,y,z,column4\n" + strings.Repeat("1,2,3,\n", 300) + "1.5,2.5,3.5,oak\n", "line 302 has more cells"},
		{"late comma in a large file", "name,x,y,code\n" + strings.Repeat(manyRows(","), 8) + "Z,1.5,2.5,tree, oak\n", onGrid,
			"name,x,y,code\n" + strings.Repeat(manyRows(","), 8) + "Z,1.5,2.5,\"tree, oak\"\n", "line 96002 has more cells"},
	})
	checkRefusals(t, []refusal{
		{"bad cell", header + "A,1,2\nB,17O251.5,2\n", onGrid, "line 3: column 2 (x) has \"17O251.5\", which is not a number\n  the line reads: B,17O251.5,2"},
		{"NaN", header + "A,NaN,NaN\n", onGrid, `"NaN"`},
		{"too large", header + "A,1e999,2\n", onGrid, `"1e999"`},
		{"bad height", header + "A,1,2,high\nB,1,2,3\n", onGrid, "column 4 (z)"},
		{"one coordinate", header + "A,1,,3\n", onGrid, "column 3 (y) is empty"},
		{"one coordinate between tabs", "A\t\t2\t3\n", pnezd, "column 2 (northing) is empty"},
		{"no geocentric z", "x,y,z\n1,2,\n", formats.ReadOptions{Axes: geocentric}, "all three"},
		{"bad first row", "1,abc,def,5\n2,3,4,5\n", pnezd, "line 1"},
		{"first row of words", "BM,N/A,N/A\n2,3,4\n", pnezd, "line 1"},
		{"first row of other words", "P1,lost,gone\n2,3,4\n", pnezd, "line 1"},
		{"lined up with tabs", "name\t\tx\ty\tz\nlong-name\t1\t2\t3\n", onGrid, "read.delimiter: space"},
		{"mistyped first row", "BM,17O251.5,12686l.9\n2,3,4\n", pnezd, "line 1"},
		{"short first row", "BM,170251.5\n2,3,4\n", pnezd, "line 1"},
		{"half bad first row", "1,abc,4\n2,3,4\n", pnezd, "line 1"},
		{"first row with another separator", "1;300;400\n2,3,4\n3,4,5\n", pnezd, "line 1"},
		{"bad point #1", header + "#1,abc,def\n", onGrid, "line 2"},
		{"row above the header", "A,1,2\n" + header + "B,3,4\n", onGrid, "line 1 has coordinates but stands above"},
		{"another separator", header + "A,1,2\nB;300;400\n", onGrid, "line 3"},
		{"another table", header + "A,1,2\nname,y,x\nB,2,1\n", onGrid, "line 3 is the header of another table"},
		{"space in a name", "BM 1 200.5 100.5 5.5\n", pnezd, "may belong to the text before it"},
		{"comma in a name", header + "12,1,200.5,100.5,5.5,peg\n", onGrid, "line 2"},
		{"header too short", "x,y\n1,200.5,100.5\n", onGrid, "line 2"},
		{"words of a header", "Mark Ident N E Z\n1 2 3 4\n", onGrid, "read.columns"},
	})
}

func TestLinesPassedOverAreCounted(t *testing.T) {
	r := copyText("Title\nx,y\n\n# note\n1,2\n\n,\n# note\nx,y\n3,4\n", onGrid)
	want := map[string]int64{"title lines": 1, "comment lines": 2, "empty lines": 2, "repeated headers": 1}
	if !maps.Equal(r.notes.Ignored, want) {
		t.Errorf("got %v, want %v", r.notes.Ignored, want)
	}
}

func TestAngles(t *testing.T) {
	const want = "name,latitude,longitude,height,code\nA,-0.5,35.25,8,peg\n"
	o := ordered(geographic, "PNEZD")
	packed, gon := o, o
	packed.Angles, gon.Angles = "packed", "gon"
	checkExamples(t, []example{
		{"bare marks", "A,0°30'00.0\"S,35°15'00.0\"E,8,peg\n", o, want, ""},
		{"quoted marks", "A,\"0°30'00\"\"S\",\"35°15'00\"\",8,peg\n", o, want, ""},
		{"Windows-1252", "A,0\xb030'00\"S,35\xb015'00\"E,8,peg\r\n", o, want, "Windows-1252"},
		{"spaces", "A,-0 30 00,E 35 15 00,8,peg\n", o, want, ""},
		{"decimal commas", "A;0 30 00,0 S;35,25;8;peg\n", o, want, ""},
		{"only spaces", "A -0 30 00.0 35 15 00.0 8 peg\n", o, want, ""},
		{"only spaces and letters", "A 0 30 00 S 35 15 00 E 8 peg\n", o, want, ""},
		{"letters apart", "A 0.5 S 35.25 E 8 peg\n", o, want, ""},
		{"packed", "A,-0.3,35.15,8,peg\n", packed, want, ""},
		{"spelling outranks the setting", "A,0°30'S,35:15,8,peg\n", gon, want, ""},
		{"header outranks the setting", "lat (DD.MMSS),lon (DD.MMSS)\n-0.3,35.15\n", gon, "latitude,longitude\n-0.5,35.25\n", ""},
		{"system in grads", "lon,lat\n2,45°\n", formats.ReadOptions{Axes: formats.Axes{Kind: formats.Geographic, DegreesPerUnit: 0.9}}, "lon,lat\n2,50\n", ""},
	})
	checkRefusals(t, []refusal{
		{"swapped", "A,35°15'E,0°30'S\n", o, "hemisphere letter"},
		{"out of range", "lon,lat\n35,91\n", inDegrees, "beyond 90"},
		{"not packed", "A,31.75,35.15\n", packed, "DD.MMSS"},
		{"minutes between spaces", "A 31 30.5 35 15.5 8 peg\n", o, "put quotes"},
		{"on a grid", "x,y\n35°15',31°30'\n", onGrid, "where a length belongs"},
	})
}

func TestWeights(t *testing.T) {
	r := copyText("Mark;source_x;source_y;target_x;target_y;Weight;sigma\nA;1,234;2,345;3,5;4,5;0,5;\n", formats.ReadOptions{Prefix: "source", Weights: true})
	var roles []formats.Role
	for _, f := range r.schema.Fields {
		roles = append(roles, f.Role)
	}
	want := []formats.Role{formats.RoleName, formats.RoleX, formats.RoleY, formats.RoleOther, formats.RoleOther, formats.RoleWeight, formats.RoleSigma}
	if !slices.Equal(roles, want) || !strings.HasSuffix(r.text, "A,1.234,2.345,3.5,4.5,0.5,\n") {
		t.Errorf("got the roles %v and %q: %s", roles, r.text, r.fault())
	}
}

func TestShapes(t *testing.T) {
	const lines = "id,WKT\n1,\n2,\"LINESTRING (0 0,1.5 2)\"\n"
	r := copyText(lines, onGrid)
	if r.schema.Geometry != formats.Line || !slices.Equal(r.points, []string{"0 0 []", "1.5 2 []"}) || copyText(r.text, onGrid).text != r.text {
		t.Errorf("got %v as %q: %s", r.points, r.text, r.fault())
	}
	if r := copyText("x,y,geometry\n1,2,POINT (3 4)\n", onGrid); !slices.Equal(r.points, []string{"3 4 []"}) || len(r.notes.Warnings) != 1 {
		t.Errorf("beside x and y: got %v and %q", r.points, r.notes.Warnings)
	}
	for _, header := range []string{"source_WKT,WKT", "geometry,WKT", "WKT_2039,WKT"} {
		if r := copyText(header+"\nPOINT (1 2),POINT (3 4)\n", onGrid); !slices.Equal(r.points, []string{"3 4 []"}) {
			t.Errorf("%s: got %v: %s", header, r.points, r.fault())
		}
	}
	checkRefusals(t, []refusal{{"two columns", "geom,geometry\nPOINT (1 2),POINT (3 4)\n", onGrid, "could each be the shapes"}})
	checkExamples(t, []example{{"one column", "WKT\nPOINT (1 2)\n", onGrid, "WKT\nPOINT (1 2)\n", ""}, {"not a shape", "Shape,x,y\nPoint,1,2\n", onGrid, "Shape,x,y\nPoint,1,2\n", ""}})
	checkRefusals(t, []refusal{{"broken", lines + "3,\"LINESTRING (0 0,1)\"\n", onGrid, "line 4: column 2 (WKT)"}})
}
