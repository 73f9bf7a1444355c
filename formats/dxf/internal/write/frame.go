package write

import (
	"fmt"
	"strconv"
	"strings"

	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/formats/dxf/internal/outline"
	"geowatchd/formats/dxf/internal/space"
)

// The handles that the constant parts of a drawing refer to.
const (
	modelSpace      = 0x1F
	plotStyle       = 0xF
	lastFixedHandle = 0xFF
)

// constant adds tags that are written as CODE=VALUE, parted by spaces.
func (p *pen) constant(text string) {
	for tag := range strings.FieldsSeq(text) {
		code, value, _ := strings.Cut(tag, "=")
		number, _ := strconv.ParseInt(code, 10, 32) // The texts are in this file.
		p.word(int32(number), value)
	}
}

// table starts a symbol table, and returns a function that starts an entry.
func (p *pen) table(name string, handle uint64, entries int) func(subclass, entry string) {
	p.constant(fmt.Sprintf("0=TABLE 2=%s 5=%X 330=0 100=AcDbSymbolTable 70=%d", name, handle, entries))
	return func(subclass, entry string) {
		p.record(name, handle)
		p.constant("100=AcDbSymbolTableRecord 100=" + subclass)
		p.word(2, entry)
		p.integer(70, 0)
	}
}

// head returns all that comes before the entities: what AutoCAD demands of a
// drawing of version 2000 or later, and a view of the content.
func (f *file) head(textSize float64) []byte {
	extent := f.extent
	extent.Add(extent.Min)
	p := &f.pen
	p.text = nil
	f.tables(extent, textSize)
	p.constant(`0=SECTION 2=BLOCKS
		0=BLOCK 5=20 330=1F 100=AcDbEntity 8=0 100=AcDbBlockBegin 2=*Model_Space 70=0 10=0.0 20=0.0 30=0.0 3=*Model_Space 1=
		0=ENDBLK 5=21 330=1F 100=AcDbEntity 8=0 100=AcDbBlockEnd
		0=BLOCK 5=1C 330=1B 100=AcDbEntity 67=1 8=0 100=AcDbBlockBegin 2=*Paper_Space 70=0 10=0.0 20=0.0 30=0.0 3=*Paper_Space 1=
		0=ENDBLK 5=1D 330=1B 100=AcDbEntity 67=1 8=0 100=AcDbBlockEnd
		0=ENDSEC 0=SECTION 2=ENTITIES`)
	body := p.text

	version, page := "AC1021", "ANSI_1252"
	if chosen := f.pages.chosen(); chosen != nil {
		version, page = "AC1015", chosen.name
	}
	p.text = nil
	p.constant("0=SECTION 2=HEADER 9=$ACADVER 1=" + version + " 9=$DWGCODEPAGE 3=" + page + " 9=$HANDSEED")
	p.reference(5, p.handle+f.labels.count+1)
	p.word(9, "$EXTMIN")
	p.point(10, extent.Min)
	p.word(9, "$EXTMAX")
	p.point(10, extent.Max)
	p.word(9, "$LIMMIN")
	p.flat(10, extent.Min)
	p.word(9, "$LIMMAX")
	p.flat(10, extent.Max)
	p.word(9, "$INSUNITS")
	p.integer(70, outline.UnitsCode(f.options.Axes.MetresPerUnit))
	p.word(9, "$TEXTSIZE")
	p.number(40, textSize)
	// Points show as crosses: a dot cannot be seen.
	p.constant("9=$PDMODE 70=3 9=$PDSIZE")
	p.number(40, textSize/2)
	p.constant("0=ENDSEC 0=SECTION 2=CLASSES 0=ENDSEC")
	return append(p.text, body...)
}

func (f *file) tables(extent space.Box, textSize float64) {
	const screenShape, labelLengths = 1.5, 12
	p := &f.pen
	p.constant("0=SECTION 2=TABLES")
	p.table("VPORT", 8, 1)("AcDbViewportTableRecord", "*Active")
	p.constant("10=0.0 20=0.0 11=1.0 21=1.0")
	p.flat(12, extent.Centre())
	p.constant("13=0.0 23=0.0 14=1.0 24=1.0 15=1.0 25=1.0 16=0.0 26=0.0 36=1.0 17=0.0 27=0.0 37=0.0")
	p.number(40, extent.ViewHeight(screenShape)+labelLengths*textSize)
	p.number(41, screenShape)
	p.constant("42=50.0 43=0.0 44=0.0 50=0.0 51=0.0 71=0 72=1000 73=1 74=3 75=0 76=0 77=0 78=0 0=ENDTAB")

	entry := p.table("LTYPE", 5, 3)
	for _, name := range [...]string{"ByBlock", "ByLayer", "Continuous"} {
		entry("AcDbLinetypeTableRecord", name)
		p.constant("3= 72=65 73=0 40=0.0")
	}
	p.constant("0=ENDTAB")

	entry = p.table("LAYER", 2, len(f.layers.names))
	for i, name := range f.layers.names {
		entry("AcDbLayerTableRecord", name)
		p.integer(62, f.layers.colours[i])
		p.word(6, "Continuous")
		p.reference(390, plotStyle)
	}
	p.constant("0=ENDTAB")

	// Arial has the scripts that AutoCAD's own fonts lack.
	p.table("STYLE", 3, 1)("AcDbTextStyleTableRecord", "Standard")
	p.constant("40=0.0 41=1.0 50=0.0 71=0 42=2.5 3=arial.ttf 4= 0=ENDTAB")
	p.table("VIEW", 6, 0)
	p.constant("0=ENDTAB")
	p.table("UCS", 7, 0)
	p.constant("0=ENDTAB")
	entry = p.table("APPID", 9, 2)
	entry("AcDbRegAppTableRecord", "ACAD")
	entry("AcDbRegAppTableRecord", mark.Application)
	p.constant("0=ENDTAB")
	p.table("DIMSTYLE", 0xA, 1)
	p.constant("100=AcDbDimStyleTable 0=DIMSTYLE 105=27 330=A 100=AcDbSymbolTableRecord 100=AcDbDimStyleTableRecord 2=Standard 70=0 0=ENDTAB")
	p.table("BLOCK_RECORD", 1, 2)
	p.constant(`0=BLOCK_RECORD 5=1F 330=1 100=AcDbSymbolTableRecord 100=AcDbBlockTableRecord 2=*Model_Space 340=22
		0=BLOCK_RECORD 5=1B 330=1 100=AcDbSymbolTableRecord 100=AcDbBlockTableRecord 2=*Paper_Space 340=1E
		0=ENDTAB 0=ENDSEC`)
}

// tail returns all that comes after the entities.
func tail() []byte {
	const layout = `0=LAYOUT 5=%s 330=1A 100=AcDbPlotSettings 1= 2=none_device 4= 6= 40=0.0 41=0.0 42=0.0 43=0.0 44=420.0 45=297.0
		46=0.0 47=0.0 48=0.0 49=0.0 140=0.0 141=0.0 142=1.0 143=1.0 70=%d 72=1 73=0 74=1 7= 75=0 147=1.0 148=0.0 149=0.0
		100=AcDbLayout 1=%s 70=1 71=%d 10=0.0 20=0.0 11=420.0 21=297.0 12=0.0 22=0.0 32=0.0 14=1e20 24=1e20 34=1e20 15=-1e20 25=-1e20 35=-1e20
		146=0.0 13=0.0 23=0.0 33=0.0 16=1.0 26=0.0 36=0.0 17=0.0 27=1.0 37=0.0 76=0 330=%s`
	var p pen
	p.constant(`0=ENDSEC 0=SECTION 2=OBJECTS
		0=DICTIONARY 5=C 330=0 100=AcDbDictionary 281=1 3=ACAD_GROUP 350=D 3=ACAD_LAYOUT 350=1A 3=ACAD_PLOTSTYLENAME 350=E
		0=DICTIONARY 5=D 330=C 100=AcDbDictionary 281=1
		0=DICTIONARY 5=1A 330=C 100=AcDbDictionary 281=1 3=Layout1 350=1E 3=Model 350=22
		0=ACDBDICTIONARYWDFLT 5=E 330=C 100=AcDbDictionary 281=1 3=Normal 350=F 100=AcDbDictionaryWithDefault 340=F
		0=ACDBPLACEHOLDER 5=F 330=E`)
	p.constant(fmt.Sprintf(layout, "22", 1712, "Model", 0, "1F"))
	p.constant(fmt.Sprintf(layout, "1E", 688, "Layout1", 1, "1B"))
	p.constant("0=ENDSEC 0=EOF")
	return p.text
}
