use super::read::parse;
use super::{Cells, write};

fn triangle() -> Cells {
    let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 2.5, 0.0]];
    Cells { points, types: vec![5], ends: vec![3], connectivity: vec![0, 1, 2], ..Cells::default() }
}

const TEXT: &str = r#"<VTKFile type="UnstructuredGrid" byte_order="BigEndian"><UnstructuredGrid>
    <Piece NumberOfPoints="3" NumberOfCells="1">
    <PointData><DataArray type="String" Name="types" format="ascii">a b</DataArray></PointData>
    <Points><DataArray type="Float32" NumberOfComponents="3" format="ascii">0 0 0	1 0 0
        0 2.5e0 0<InformationKey name="L2"><Value index="0">7</Value></InformationKey></DataArray></Points>
    <Cells><DataArray type="Int16" Name="connectivity" format="binary">AAAABg==AAAAAQAC</DataArray>
    <DataArray type="Int32" Name="offsets" format="ascii">3</DataArray>
    <DataArray type="UInt8" Name="types" format="ascii">5</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>"#;

fn refusal(text: &str) -> String {
    parse(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn text_base_64_and_its_own_files_are_read() {
    assert_eq!(parse(TEXT.as_bytes()).unwrap(), triangle());
    assert_eq!(parse(format!("\u{feff}{}", TEXT.replace('\n', "\r\n")).as_bytes()).unwrap(), triangle());
    let (cells, mut bytes) = (Cells { faces: vec![1, 3, 0, 1, 2], face_ends: vec![5], ..triangle() }, Vec::new());
    write(&mut bytes, &cells, &[], &[]).unwrap();
    assert_eq!(parse(&bytes).unwrap(), cells);
    let end = bytes.len() - crate::formats::vtk::FOOTER.len();
    assert!((0..end).all(|length| parse(&bytes[..length]).is_err()));
}

#[test]
fn a_damaged_or_absurd_file_is_refused_with_the_cause() {
    for (from, to, cause) in [
        ("NumberOfCells=\"1\"", "NumberOfCells=\"99999999999\"", "limit"),
        ("NumberOfPoints=\"3\"", "NumberOfPoints=\"4\"", "do not have its 4 points"),
        ("2.5e0", "2,5", "`Points` has"),
        ("AAAABg==", "/////w==", "`connectivity` is damaged"),
        ("Int16", "Bit", "no number"),
        ("byte_order", "compressor=\"vtkLZ4DataCompressor\" byte_order", "save it with ZLib"),
        ("byte_order", "compressor=\"vtkZLibDataCompressor\" byte_order", "`connectivity` is damaged"),
        ("</Piece>", "</Piece><Piece/>", "several pieces"),
        ("Name=\"offsets\"", "", "no array `offsets`"),
    ] {
        assert!(refusal(&TEXT.replace(from, to)).contains(cause), "{}", refusal(&TEXT.replace(from, to)));
    }
    assert!(refusal("# vtk DataFile Version 3.0").contains("not an unstructured grid"));
}
