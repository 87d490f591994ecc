// What the peers share: the mesh, the clock, and the arrays of doubles on standard input and output.

#pragma once

#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/topologyDescriptor.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <vector>

using namespace OpenSubdiv;
using Array = std::vector<double>;

inline Array readArray() {
    double length = 0;
    if (fread(&length, 8, 1, stdin) != 1) exit(1);
    Array array(static_cast<size_t>(length));
    if (fread(array.data(), 8, array.size(), stdin) != array.size()) exit(1);
    return array;
}

inline void writeArray(Array const &array) {
    double length = array.size();
    fwrite(&length, 8, 1, stdout);
    fwrite(array.data(), 8, array.size(), stdout);
}

// The best of at least five runs, and of as many as fit in half a second. The Rust side times itself the same way.
template <class Timed> double best(Timed work) {
    double least = INFINITY, total = 0;
    for (int run = 0; run < 5 || total < 0.5; ++run) {
        auto start = std::chrono::steady_clock::now();
        work();
        double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        least = std::min(least, seconds);
        total += seconds;
    }
    return least;
}

struct Point {
    double x[3];
    void Clear() { x[0] = x[1] = x[2] = 0; }
    void AddWithWeight(Point const &other, double weight) {
        for (int i = 0; i < 3; ++i) x[i] += weight * other.x[i];
    }
};

struct Mesh {
    bool loop, rounded;
    std::vector<int> sizes, indices, creases, corners;
    std::vector<float> creaseWeights, cornerWeights;
    Array points;

    Mesh() {
        loop = readArray()[0] == 1;
        for (double size : readArray()) sizes.push_back(size);
        for (double index : readArray()) indices.push_back(index);
        points = readArray();
        Array edges = readArray(), vertices = readArray();
        for (size_t i = 0; i < edges.size(); ++i) i % 3 == 2 ? creaseWeights.push_back(edges[i]) : creases.push_back(edges[i]);
        for (size_t i = 0; i < vertices.size(); ++i) i % 2 ? cornerWeights.push_back(vertices[i]) : corners.push_back(vertices[i]);
        rounded = readArray()[0] == 1;
    }

    std::unique_ptr<Far::TopologyRefiner> refiner() const {
        Far::TopologyDescriptor mesh;
        mesh.numVertices = points.size() / 3;
        mesh.numFaces = sizes.size();
        mesh.numVertsPerFace = sizes.data();
        mesh.vertIndicesPerFace = indices.data();
        mesh.numCreases = creaseWeights.size();
        mesh.creaseVertexIndexPairs = creases.data();
        mesh.creaseWeights = creaseWeights.data();
        mesh.numCorners = cornerWeights.size();
        mesh.cornerVertexIndices = corners.data();
        mesh.cornerWeights = cornerWeights.data();
        Sdc::Options rules;
        rules.SetVtxBoundaryInterpolation(rounded ? Sdc::Options::VTX_BOUNDARY_EDGE_ONLY : Sdc::Options::VTX_BOUNDARY_EDGE_AND_CORNER);
        using Factory = Far::TopologyRefinerFactory<Far::TopologyDescriptor>;
        return std::unique_ptr<Far::TopologyRefiner>(Factory::Create(mesh, Factory::Options(loop ? Sdc::SCHEME_LOOP : Sdc::SCHEME_CATMARK, rules)));
    }
};

// A mesh that Far has refined uniformly.
struct Refined {
    std::unique_ptr<Far::TopologyRefiner> refiner;
    std::unique_ptr<Point[]> points;

    Refined(Mesh const &mesh, int levels) : refiner(mesh.refiner()) {
        refiner->RefineUniform(Far::TopologyRefiner::UniformOptions(levels));
        points.reset(new Point[refiner->GetNumVerticesTotal()]);
    }

    Far::TopologyLevel const &last() const { return refiner->GetLevel(refiner->GetMaxLevel()); }

    // Returns the last level's points.
    Point const *interpolate(Mesh const &mesh) {
        Far::PrimvarRefinerReal<double> rules(*refiner);
        Point *coarse = points.get();
        std::copy(mesh.points.begin(), mesh.points.end(), coarse->x);
        for (int level = 1; level <= refiner->GetMaxLevel(); ++level) {
            Point *fine = coarse + refiner->GetLevel(level - 1).GetNumVertices();
            rules.Interpolate(level, coarse, fine);
            coarse = fine;
        }
        return coarse;
    }
};

// Each takes the mesh and the queries, and writes its figures and then its results.
using Work = void(Mesh const &, Array const &);
Work bfrPrepared, bfrSample, bfrAnimate, bfrWeights, bfrTessellate;
Work farMeasures, farRefine;
Work embreeSubdivision, embreeRays, embreeClosest;
