// The scene that the page carries. Lengths are shares of the longest side of the grid's box.

// Undoes `packed` of scene.rs.
function unpack(text, stride) {
  const bytes = atob(text);
  const numbers = new Int32Array(bytes.length);
  let count = 0, zigzag = 0, shift = 0;
  for (let index = 0; index < bytes.length; index++) {
    const byte = bytes.charCodeAt(index);
    zigzag |= (byte & 0x7f) << shift;
    shift += 7;
    if (byte < 0x80) {
      numbers[count] = (count < stride ? 0 : numbers[count - stride]) + ((zigzag >>> 1) ^ -(zigzag & 1));
      count++;
      zigzag = shift = 0;
    }
  }
  return numbers.subarray(0, count);
}

// Weighted by area. Flat walls are left out, so that their rims stay sharp.
function smoothNormals(vertices, triangles, firstFlat) {
  const normals = new Float32Array(vertices.length);
  for (let first = 0; first < 3 * firstFlat; first += 3) {
    const a = 3 * triangles[first], b = 3 * triangles[first + 1], c = 3 * triangles[first + 2];
    for (let axis = 0; axis < 3; axis++) {
      const u = (axis + 1) % 3, v = (axis + 2) % 3;
      const area = (vertices[b + u] - vertices[a + u]) * (vertices[c + v] - vertices[a + v])
        - (vertices[b + v] - vertices[a + v]) * (vertices[c + u] - vertices[a + u]);
      normals[a + axis] += area;
      normals[b + axis] += area;
      normals[c + axis] += area;
    }
  }
  for (let first = 0; first < normals.length; first += 3) {
    const length = Math.hypot(normals[first], normals[first + 1], normals[first + 2]) || 1;
    for (let axis = 0; axis < 3; axis++) normals[first + axis] /= length;
  }
  return normals;
}

function readMesh(packed, places) {
  const vertices = Float32Array.from(unpack(packed.vertices, 3), place => place / places);
  const [triangles, creases] = [packed.triangles, packed.creases].map(text => new Uint32Array(unpack(text, 1)));
  const { firstFlat } = packed;
  return { vertices, triangles, creases, firstFlat, normals: smoothNormals(vertices, triangles, firstFlat) };
}

// The grid's box, as a mesh that has only creases.
function boxMesh(size) {
  const vertices = [], creases = [];
  for (let corner = 0; corner < 8; corner++) {
    for (let axis = 0; axis < 3; axis++) {
      vertices.push((corner >> axis & 1) * size[axis]);
      if (!(corner >> axis & 1)) creases.push(corner, corner | 1 << axis);
    }
  }
  return {
    vertices: new Float32Array(vertices),
    normals: new Float32Array(vertices.length),
    triangles: new Uint32Array(),
    creases: new Uint32Array(creases),
    firstFlat: 0,
  };
}

function readScene() {
  const scene = JSON.parse(document.getElementById("scene").textContent);
  for (const part of scene.parts) {
    part.color = part.color.map(channel => channel / 255);
    part.skin = readMesh(part.skin, scene.places);
    part.glyphs = readMesh(part.glyphs, scene.places);
  }
  for (const material of scene.materials) {
    material.color = material.color.map(channel => channel / 255);
    material.skin = readMesh(material.skin, scene.places);
  }
  scene.body &&= readMesh(scene.body, scene.places);
  scene.box = boxMesh(scene.size);
  return scene;
}

// Per vertex of the body, from 0 at the least value to 1 at the greatest.
function shadesOf(scene, coloring) {
  return Float32Array.from(unpack(coloring.values, 1), shade => shade / scene.shades);
}

